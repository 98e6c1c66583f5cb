package spec

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/data/dataset"
)

func table(header, row string, frequency float64) string {
	var text strings.Builder
	text.WriteString(header + "\n")
	for t := range 350 {
		fmt.Fprintf(&text, row+"\n", math.Sin(frequency*float64(t)), math.Cos(frequency*float64(t)))
	}
	return text.String()
}

func TestDataFilesAreKnownByContent(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "a.csv", table("x,y", "%.6f,%.6f", 0.1))
	write(t, dir, "copy.tsv", table("u\tv", "%.6f\t%.6f", 0.1))
	write(t, dir, "b.csv", table("x,y", "%.6f,%.6f", 0.2))
	load := func(data string) (*Loaded, error) {
		return Load(write(t, dir, "s.yaml", "methods: [hdmd]\ndata: "+data), builtIn(t))
	}
	cells := func(data string) []string {
		loaded, err := load(data)
		if err != nil {
			t.Fatal(err)
		}
		return ids(loaded.Sweep)
	}
	if !slices.Equal(cells("a.csv"), cells("[{path: copy.tsv, label: other}]")) {
		t.Error("the same numbers in another file made other cells")
	}
	for _, other := range []string{"b.csv", "{path: a.csv, dt: 0.5}"} {
		if slices.Equal(cells("a.csv"), cells(other)) {
			t.Errorf("%s made the same cells as a.csv", other)
		}
	}

	loaded, err := load("[a.csv, {path: a.csv, columns: x}, b.csv]")
	if err != nil {
		t.Fatal(err)
	}
	if grids := loaded.Sweep.Grids; len(grids) != 2 || !slices.Equal(grids[0].Axes[0].Labels, []string{"a.csv", "b.csv"}) || len(loaded.Data) != 3 {
		t.Errorf("got %d blobs and the grids %+v", len(loaded.Data), grids)
	}

	for data, want := range map[string]string{
		"[a.csv, copy.tsv]":     "line 2: data[1]: copy.tsv holds the same data as a.csv",
		"gone.csv":              "gone.csv",
		"{path: a.csv, dt: -1}": "line 2: data.dt: ",
		"a.csv\nsystem: vdp":    "line 3: system: belongs to a simulated system",
	} {
		if _, err := load(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with %q: got %v, want %s", data, err, want)
		}
	}
}

func TestOnlyDataWithGapsNeedsANewWorker(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "a.csv", table("x,y", "%.6f,%.6f", 0.1)+"-999,0\n0,1\n")
	for data, want := range map[string][]string{
		"a.csv":                            {dataset.GapsFeature},
		"{path: a.csv, missing: none}":     nil,
		"{path: a.csv, missing: [-9, -8]}": nil,
		"{path: a.csv, missing: -999}":     {dataset.GapsFeature},
	} {
		loaded, err := Load(write(t, dir, "s.yaml", "methods: [hdmd]\ndata: "+data), builtIn(t))
		if err != nil {
			t.Fatal(err)
		}
		if got := loaded.Sweep.Grids[0].Columns[0].Requires; !slices.Equal(got, want) {
			t.Errorf("%s requires %q, want %q", data, got, want)
		}
	}
}
