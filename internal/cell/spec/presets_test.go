package spec

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/task"
)

func loadPreset(t *testing.T, name string) *task.Sweep {
	t.Helper()
	loaded, err := Load(name, builtIn(t))
	if err != nil {
		t.Fatal(err)
	}
	return loaded.Sweep
}

func TestEachPublishedFigureHasAColumnToCompareWith(t *testing.T) {
	for _, name := range Presets() {
		for _, grid := range loadPreset(t, name).Grids {
			for _, published := range grid.Published {
				if !slices.ContainsFunc(grid.Columns, func(c task.Column) bool { return c.Label == published.Label }) {
					t.Errorf("%s has no column %s", grid.Name, published.Label)
				}
			}
		}
	}
}

func TestASpecBorrowsPublishedValuesForItsOwnColumns(t *testing.T) {
	const mine = "{system: sl, methods: [{name: sdmd, label: sDMD}], published: %s}"
	published := mustLoad(t, fmt.Sprintf(mine, "[sl, {label: sDMD, metric: eig_count, mean: 13}]"), builtIn(t)).Grids[0].Published
	if len(published) != 5 || published[3].Mean != 0.052 || published[4].Mean != 13 {
		t.Errorf("got %v", published)
	}
	for name, want := range map[string]string{"paper": "no published values of its own", "linear": "no published values", "vpd": `did you mean "vdp"`} {
		if _, err := Load(write(t, t.TempDir(), "s.yaml", fmt.Sprintf(mine, name)), builtIn(t)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestPaperHasThePapersGrids(t *testing.T) {
	var got [][2]int
	for _, grid := range loadPreset(t, "paper").Grids {
		got = append(got, [2]int{grid.Points(), grid.Trials})
	}
	if want := [][2]int{{20, 50}, {9, 50}, {4, 5}, {1, 5}, {4, 5}, {1, 5}}; !slices.Equal(got, want) {
		t.Errorf("points × trials are %v, want %v", got, want)
	}
}

func TestPresetsShareCells(t *testing.T) {
	oneStep, schedule := ids(loadPreset(t, "quadlink")), ids(loadPreset(t, "ablation-schedule"))
	// Only NCDSSM, and the ablations of the CCA and the operators, are new.
	for name, want := range map[string]int{"quadlink-multistep": 5, "ablation-components": 10} {
		fresh := slices.DeleteFunc(ids(loadPreset(t, name)), func(id string) bool {
			return slices.Contains(oneStep, id) || slices.Contains(schedule, id)
		})
		if len(fresh) != want {
			t.Errorf("%s adds %d cells, want %d", name, len(fresh), want)
		}
	}
}

func TestSuiteHasEverySpectrumMethodOnEverySystemWithAReference(t *testing.T) {
	known, grids := builtIn(t).Catalog, loadPreset(t, "suite").Grids
	for _, sys := range known.Systems {
		i := slices.IndexFunc(grids, func(g task.Grid) bool { return g.System == sys.Name })
		if (i >= 0) != (sys.Reference != nil) {
			t.Errorf("%s is grid %d", sys.Name, i)
		}
		if i < 0 {
			continue
		}
		for _, method := range known.NamesFor(task.KindSpectrum) {
			if !slices.ContainsFunc(grids[i].Columns, func(c task.Column) bool { return c.Method == method && c.Task == task.KindSpectrum }) {
				t.Errorf("%s lacks %s", sys.Name, method)
			}
		}
	}
}

func TestASystemSetsItsGridsMetricsAndUnits(t *testing.T) {
	for text, want := range map[string]struct {
		metrics []string
		unit    string
	}{
		"system: ou":                       {[]string{"eig_error_leading", "eig_spurious"}, "sd relative to the signal's"},
		"system: ou\nmetrics: [eig_count]": {[]string{"eig_count"}, "sd relative to the signal's"},
		"system: vdp":                      {},
	} {
		path := filepath.Join(t.TempDir(), "s.yaml")
		if err := os.WriteFile(path, []byte(text+"\ngrid: {noise: [0, 0.3]}\nmethods: [hdmd]"), 0o600); err != nil {
			t.Fatal(err)
		}
		if grid := loadPreset(t, path).Grids[0]; !slices.Equal(grid.Metrics, want.metrics) || grid.Axes[0].Unit != want.unit {
			t.Errorf("%s: got %v and %q", text, grid.Metrics, grid.Axes[0].Unit)
		}
	}
}
