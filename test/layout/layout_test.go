// Package layout holds the tree to what docs/architecture.md says of it.
package layout

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

const module = "github.com/dsweep/dsweep"

// layers maps the directories in the manual's table of packages to their rows.
func layers(t *testing.T) map[string]int {
	page := string(testenv.Must(os.ReadFile(filepath.Join(testenv.Root(t), "docs", "architecture.md"))))
	_, table, _ := strings.Cut(page, "| Layer |")
	table, _, _ = strings.Cut(table, "\n\n")
	rows, quoted := map[string]int{}, regexp.MustCompile("`([^`]*)`")
	for row, line := range strings.Split(table, "\n") {
		for _, match := range quoted.FindAllStringSubmatch(line, -1) {
			rows[match[1]] = row
		}
	}
	return rows
}

func TestImportsRunDownTheTableOfLayers(t *testing.T) {
	rows := layers(t)
	rowOf := func(path string) int {
		for dir := filepath.Clean("." + strings.TrimPrefix(path, module)); ; dir = filepath.Dir(dir) {
			if row, ok := rows[dir]; ok {
				return row
			}
			if !strings.Contains(dir, "/") {
				t.Fatalf("%s is in no layer", path)
			}
		}
	}
	list := exec.Command("go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"/cmd/dsweep")
	checked := 0
	for line := range strings.Lines(testenv.Output(t, list)) {
		if !strings.HasPrefix(line, module) {
			continue
		}
		paths := slices.DeleteFunc(strings.Fields(line), func(path string) bool { return !strings.HasPrefix(path, module) })
		for _, imported := range paths[1:] {
			checked++
			switch from, to := rowOf(paths[0]), rowOf(imported); {
			case to < from:
				t.Errorf("%s imports %s, which is in a higher layer", paths[0], imported)
			case from == rows["dse"] && to > from && to <= rows["internal/cluster"]:
				t.Errorf("%s is mathematics, and imports %s", paths[0], imported)
			}
		}
	}
	if checked == 0 {
		t.Error("found no import to check")
	}
}

func TestInternalHasFewFoldersAndEachSaysWhatItIsFor(t *testing.T) {
	folders := testenv.Must(filepath.Glob(filepath.Join(testenv.Root(t), "internal", "*")))
	if len(folders) == 0 || len(folders) > 10 {
		t.Errorf("internal/ has %d folders, want at most 10", len(folders))
	}
	for _, folder := range folders {
		if _, err := os.Stat(filepath.Join(folder, "doc.go")); err != nil {
			t.Error(err)
		}
	}
}
