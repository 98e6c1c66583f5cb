package spec

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/task"
)

const sample = `name: mine
seed: 1
trials: 2
system: vdp
params: {length: 3500}
grid: {noise: [0.05, 0.001]}
methods:
  - name: sdmd
  - name: hdmd
    label: hDMD
    params: {delays: 30}
    grid: {rank: [9, 13]}
`

func builtIn(t testing.TB) Options {
	t.Helper()
	offered, err := catalog.New()
	if err != nil {
		t.Fatal(err)
	}
	return Options{Catalog: offered}
}

func write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustLoad(t *testing.T, content string, options Options) *task.Sweep {
	t.Helper()
	loaded, err := Load(write(t, t.TempDir(), "s.yaml", content), options)
	if err != nil {
		t.Fatal(err)
	}
	return loaded.Sweep
}

func ids(sweep *task.Sweep) []string {
	var ids []string
	for _, grid := range sweep.Grids {
		for entry := range grid.Entries() {
			ids = append(ids, entry.ID.String())
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func labels(sweep *task.Sweep) []string {
	var labels []string
	for _, column := range sweep.Grids[0].Columns {
		labels = append(labels, column.Label)
	}
	return labels
}

func TestSpellingDoesNotChangeTheCells(t *testing.T) {
	want := ids(mustLoad(t, sample, builtIn(t)))
	if len(want) != 12 {
		t.Fatalf("%d cells, want 12", len(want))
	}
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample)
	if err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"name and label":  strings.NewReplacer("mine", "other", "hDMD", "Hankel").Replace(sample),
		"numbers":         strings.NewReplacer("0.001", "1e-3", "0.05", ".050", "30", "3.0E+1", "3500", "3_500").Replace(sample),
		"default omitted": strings.NewReplacer("params: {length: 3500}\n", "", "seed: 1\n", "").Replace(sample),
		"byte-order mark": "\ufeff" + sample,
		"UTF-16":          utf16,
		"CRLF":            strings.ReplaceAll(sample, "\n", "\r\n"),
		"document marks":  "---\n" + sample + "---\n",
		"limits":          sample + "limits: {time: 1h, memory: 2GB}\n",
		"JSON with tabs, in another order": "{\n\t\"methods\": [{\"name\":\"hdmd\",\"grid\":{\"delays\":[30],\"rank\":[13,9]}}, \"sdmd\"],\n" +
			"\t\"grid\": {\"noise\": [1e-3, 5e-2], \"length\": 3500},\n\t\"system\": \"vdp\", \"trials\": 2\n}",
	} {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(want, ids(mustLoad(t, content, builtIn(t)))); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestSweepSurvivesJSON(t *testing.T) {
	sweep := mustLoad(t, sample+"limits: {time: 1h}\n", builtIn(t))
	encoded, err := json.Marshal(sweep)
	if err != nil {
		t.Fatal(err)
	}
	var decoded task.Sweep
	if err := json.Unmarshal(encoded, &decoded); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(sweep, &decoded); diff != "" {
		t.Error(diff)
	}
}

func TestBadSpecsNameLineAndField(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"trials:", "trails:", `line 3: trails: unknown key "trails"; did you mean "trials"?`},
		{"trials: 2", "trials: 0", `line 3: trials: must be at least 1, got 0`},
		{"trials: 2", "trials: 2\ntrials: 3", `line 4: trials: is given twice, first on line 3`},
		{"trials: 2", "trials: 1e12", `line 3: trials: the grid has 6,000,000,000,000 cells or more; the limit is 2,000,000`},
		{"seed: 1", "seed: 9007199254740993", `line 2: seed: must be at most`},
		{"system: vdp", "system: vpd", `line 4: system: unknown system "vpd"; did you mean "vdp"?`},
		{"system: vdp\n", "", `line 1: system: is missing`},
		{"length: 3500", "lngth: 3500", `line 5: params.lngth: unknown parameter "lngth"; did you mean "length"?`},
		{"length: 3500", "noise: 0.1", `line 6: grid.noise: is swept here and fixed on line 5`},
		{"0.001", "-0.1", `line 6: grid.noise[1]: must be at least 0, got -0.1`},
		{"0.001", ".nan", `line 6: grid.noise[1]: must be a finite number`},
		{"0.001", "5e-2", `line 6: grid.noise[1]: 0.05 is listed twice`},
		{"0.05, 0.001", "0,05", `line 6: grid.noise[1]: 05 has a leading zero`},
		{"[0.05, 0.001]", "[]", `line 6: grid.noise: must list at least one value`},
		{"name: sdmd", "name: sdmdd", `line 8: methods[0].name: unknown method "sdmdd"; did you mean "sdmd"?`},
		{"name: sdmd", "label: x", `line 8: methods[0].name: is missing`},
		{"name: sdmd", "{name: sdmd, task: forecast}", `line 8: methods[0]: sdmd cannot do the forecast task`},
		{"name: sdmd", "{name: sdmd, version: x}", `line 8: methods[0].version: this build has version`},
		{"name: sdmd", "{name: sdmd, device: tpu}", `line 8: methods[0].device: unknown value "tpu"`},
		{"name: sdmd", "{name: sdmd, limits: {time: 60}}", `line 8: methods[0].limits.time: must be a positive duration with its unit`},
		{"name: sdmd", "{name: sdmd, limits: {memory: 512}}", `line 8: methods[0].limits.memory: must be a size`},
		{"- name: sdmd", "- sdmd\n  - sdmd", `line 9: methods[1]: the column "sdmd" is already made on line 8`},
		{"delays: 30", "delay: 30", `line 11: methods[1].params.delay: unknown parameter "delay"; did you mean "delays"?`},
		{"delays: 30", "delays: 3000", `line 11: methods[1].params.delays: `},
		{"length: 3500", "length: 21", `vdp trains on 18 frames with params.length 21, line 5`},
		{"    label", "\tlabel", `indent with spaces`},
		{"name: mine", "name: a\n---", `line 3: a second YAML document`},
		{sample, "", `line 1: a spec is a YAML or JSON mapping`},
		{sample, "sweeps: [vpd]", `line 1: sweeps[0]: unknown preset "vpd"; did you mean "vdp"?`},
	} {
		_, err := Load(write(t, t.TempDir(), "s.yaml", strings.Replace(sample, c.old, c.new, 1)), builtIn(t))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q:\n got %v\nwant %s", c.new, err, c.want)
		}
	}
}

func TestMergeKeysFillInWhatIsNotGiven(t *testing.T) {
	merged := mustLoad(t, `
system: vdp
methods:
  - {name: hdmd, label: a, params: &a {delays: 20, rank: 5}}
  - {name: hdmd, label: b, params: &b {<<: *a, rank: 6}}
  - {name: hdmd, label: c, params: &c {<<: [*c, {normalize: always}, *b, *a]}}
`, builtIn(t))
	whole := mustLoad(t, `
system: vdp
methods:
  - {name: hdmd, label: a, params: {delays: 20, rank: 5}}
  - {name: hdmd, label: b, params: {delays: 20, rank: 6}}
  - {name: hdmd, label: c, params: {delays: 20, rank: 6, normalize: always}}
`, builtIn(t))
	if diff := cmp.Diff(whole.Grids[0].Columns, merged.Grids[0].Columns); diff != "" {
		t.Error(diff)
	}
	_, err := Load(write(t, t.TempDir(), "s.yaml", "{system: vdp, methods: [{name: hdmd, params: {<<: 3}}]}"), builtIn(t))
	if err == nil || !strings.Contains(err.Error(), "params.<<: must be a mapping") {
		t.Errorf("merging a number: %v", err)
	}
}

func TestAMillionCellsAreAllowed(t *testing.T) {
	sweep := mustLoad(t, "{system: vdp, trials: 1000000, methods: [hdmd]}", builtIn(t))
	if size := sweep.Grids[0].Size(); size != 1_000_000 {
		t.Errorf("%d cells", size)
	}
}

func TestLabelsTellColumnsApart(t *testing.T) {
	sweep := mustLoad(t, sample+"  - {name: sdmd, params: {delays: 20}}\n", builtIn(t))
	if diff := cmp.Diff([]string{"sdmd", "hDMD rank=9", "hDMD rank=13", "sdmd delays=20"}, labels(sweep)); diff != "" {
		t.Error(diff)
	}
}

func TestNarrowingKeepsASubsetOfTheCells(t *testing.T) {
	all := ids(mustLoad(t, sample, builtIn(t)))
	options := builtIn(t)
	options.Trials, options.Methods = 1, []string{"hdmd"}
	narrowed := ids(mustLoad(t, sample, options))
	if len(narrowed) != 4 || slices.ContainsFunc(narrowed, func(id string) bool { return !slices.Contains(all, id) }) {
		t.Errorf("narrowed to %v, out of %v", narrowed, all)
	}
	options.Methods = []string{"hdmd", "edmd"}
	if _, err := Load(write(t, t.TempDir(), "s.yaml", sample), options); err == nil || !strings.Contains(err.Error(), `"edmd"`) {
		t.Errorf("narrowing to a method that the spec lacks: %v", err)
	}
}

func TestExternalMethodKeepsWhatTheSpecGives(t *testing.T) {
	options := builtIn(t)
	options.Externals = func(_ string, versioned bool) bool { return versioned }
	sweep := mustLoad(t, `
system: vdp
limits: {time: 90s, memory: 1GB}
methods:
  - {name: mine, version: 1.10, device: gpu, limits: {memory: 2GiB}, params: {Net.Size: [1, {a: true}]}}
`, options)
	want := []task.Column{{
		Label: "mine", Task: task.KindSpectrum, Method: "mine", Version: "1.10", External: true,
		Params: task.Params{"Net.Size": []any{1.0, map[string]any{"a": true}}},
		Needs:  task.Needs{GPU: true, Time: 90 * time.Second, Memory: 2 << 30},
	}}
	if diff := cmp.Diff(want, sweep.Grids[0].Columns); diff != "" {
		t.Error(diff)
	}
	looped := write(t, t.TempDir(), "s.yaml", "{system: vdp, methods: [{name: mine, version: 1, params: {x: &x [*x]}}]}")
	if _, err := Load(looped, options); err == nil || !strings.Contains(err.Error(), "more than 10000 values") {
		t.Errorf("a value that contains itself: %v", err)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(sample)
	f.Add(tunedSample)
	f.Add("&a {<<: [*a, {system: vdp}], methods: [{name: hdmd, params: {<<: {rank: 3}}}]}")
	f.Add("{system: ou, grid: {length: [70, 700]}, tuning: {per_point: true, metric: mse_h5}, methods: [{name: linear, tune: {ridge: {min: 1e-3, max: 1, log: true}}}]}")
	f.Add("sweeps: [quick, {system: sl, methods: [edmd], published: [{label: edmd, metric: a, mean: 1, point: {noise: 1}}]}]")
	options, dir := builtIn(f), f.TempDir()
	f.Fuzz(func(t *testing.T, content string) {
		loaded, err := Load(write(t, dir, "s.yaml", content), options)
		if err != nil {
			return
		}
		if _, err := json.Marshal(loaded.Sweep); err != nil || len(loaded.Sweep.Grids) == 0 {
			t.Errorf("accepted a sweep of %d grids that cannot be stored: %v", len(loaded.Sweep.Grids), err)
		}
	})
}
