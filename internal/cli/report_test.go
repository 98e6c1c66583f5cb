package cli

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestReportTarget(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir("v1.2", 0o777); err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct{ out, formats, want string }{
		{"", "", "file [text]"},
		{"-", "markdown", "file [md]"},
		{"table.TEX", "", "file [latex]"},
		{"table.txt", "csv", "file [csv]"},
		{"table.dat", "csv csv", "file [csv]"},
		{os.DevNull, "json", "file [json]"},
		{"new", "", "directory []"},
		{"new.d/", "md png", "directory [md png]"},
		{"v1.2", "latex", "directory [latex]"},
		{"table.dat", "", "does not tell the format"},
		{"table.pdf", "latex", "does not fit"},
		{"", "md csv", "need a directory"},
		{"", "jsno", `did you mean "json"`},
	} {
		target, err := newReportTarget(test.out, strings.Fields(test.formats))
		got := fmt.Sprintf("%s %v", map[bool]string{false: "file", true: "directory"}[target.directory], target.formats)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("--out %q --format %q: got %s, want %s", test.out, test.formats, got, test.want)
		}
	}
}
