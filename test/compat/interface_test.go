package compat

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

var release = flag.String("release", "", "write the lists in testdata from this released `binary`, given by its absolute path")

// checkList fails for each line of a file in testdata that list no longer finds.
func checkList(t *testing.T, file string, list func(p project, found map[string]bool)) {
	t.Parallel()
	path, found := "testdata/"+file, map[string]bool{}
	if *release != "" {
		list(unpack(t, *release), found)
		if err := os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(found)), "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	list(unpack(t, testenv.Binary(t)), found)
	for line := range strings.SplitSeq(strings.TrimSpace(string(testenv.Must(os.ReadFile(path)))), "\n") {
		if !found[line] {
			t.Errorf("the release has %q, and this build does not", line)
		}
	}
}

var (
	commandLine = regexp.MustCompile(`^  ([a-z][a-z-]*) +[A-Z]`)
	flagLine    = regexp.MustCompile(`^  (?:(-\w), |    )(--[\w-]+)( \S)?`)
)

// listCommands adds a command, its flags and its subcommands, as its help shows them.
func listCommands(p project, found map[string]bool, command ...string) {
	name := strings.Join(append([]string{"dsweep"}, command...), " ")
	found[name] = true
	help := p.dsweep(append(slices.Clone(command), "--help")...)
	_, help, _ = strings.Cut(help, "Usage:\n")
	for line := range strings.Lines(help) {
		if match := flagLine.FindStringSubmatch(line); match != nil {
			value := ""
			if match[3] != "" {
				value = " VALUE"
			}
			found[name+" "+match[2]+value] = true
			if match[1] != "" {
				found[name+" "+match[1]+value] = true
			}
		} else if match := commandLine.FindStringSubmatch(line); match != nil && match[1] != "dsweep" {
			listCommands(p, found, append(slices.Clone(command), match[1])...)
		}
	}
}

func TestEveryCommandAndFlagOfTheReleaseRemains(t *testing.T) {
	checkList(t, "commands.txt", func(p project, found map[string]bool) { listCommands(p, found) })
}

// listKeys adds the path of everything in a JSON value, with the type of each scalar.
func listKeys(found map[string]bool, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, field := range value {
			listKeys(found, path+"."+key, field)
		}
		found[path] = true
	case []any:
		for _, item := range value {
			listKeys(found, path+"[]", item)
		}
		found[path] = true
	case nil:
		found[path] = true
	default:
		found[fmt.Sprintf("%s %T", path, value)] = true
		// A key that was null in the release may have a value now.
		if *release == "" {
			found[path] = true
		}
	}
}

// The keys of export are checked with their values, in store_test.go.
func TestEveryJSONKeyOfTheReleaseRemains(t *testing.T) {
	checkList(t, "keys.txt", func(p project, found map[string]bool) {
		for _, args := range [][]string{
			{"status", "--json"},
			{"plan", "sweep.yaml", "--json", offerConstant},
			{"report", "sweep.yaml", "--compare", "--format", "json"},
			{"modes", "series.csv", "--json"},
			// The keys under params are those of the method, which was hdmd by default.
			{"modes", "series.csv", "--json", "--method", "hdmd"},
		} {
			for _, value := range decode(p.t, p.dsweep(args...)) {
				listKeys(found, args[0], value)
			}
		}
	})
}
