package safefile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFailedWriteLeavesTheOldFileAndNoOther(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	for _, failure := range []error{nil, errors.New("disk full")} {
		err := Write(path, func(out io.Writer) error {
			if failure != nil {
				_, _ = out.Write(make([]byte, 1<<20))
				return failure
			}
			_, err := io.WriteString(out, "first")
			return err
		})
		content, _ := os.ReadFile(path)
		files, _ := os.ReadDir(dir)
		if !errors.Is(err, failure) || string(content) != "first" || len(files) != 1 {
			t.Errorf("got %v, %.10q and %d files", err, content, len(files))
		}
	}
}

func TestCheckRefusesWhatCannotOrMustNotBeWritten(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("data", nil, 0o600), os.Symlink("data", "link"), Check("new", "data")); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"./data": "also an input", "link": "also an input", ".": "a directory", "no/out": "no such file"} {
		if err := Check(path, "data"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}
