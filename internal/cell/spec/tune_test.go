package spec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/task"
)

const tunedSample = `system: vdp
params: {length: 350}
tuning: {trials: 3, budget: 8}
methods:
  - {name: hdmd, tune: {delays: [30, 100, 900], rank: {min: 5, max: 28}}}
`

func withExternals(t testing.TB) Options {
	options := builtIn(t)
	options.Externals = func(name string, _ bool) bool { return name == "mine" }
	options.ExternalSystems = options.Externals
	return options
}

func tuningOf(t *testing.T, content string) *task.Tuning {
	t.Helper()
	return mustLoad(t, content, withExternals(t)).Grids[0].Columns[0].Tuning
}

func fitting(t *task.Tuning) []task.Candidate {
	return slices.DeleteFunc(slices.Clone(t.Candidates), func(c task.Candidate) bool { return c.Unfit != nil })
}

func TestALargerBudgetExtendsASmallerOne(t *testing.T) {
	small, large := tuningOf(t, tunedSample), tuningOf(t, strings.Replace(tunedSample, "budget: 8", "budget: 20", 1))
	if diff := cmp.Diff(small.Candidates, large.Candidates[:len(small.Candidates)]); diff != "" || !small.Candidates[0].Default {
		t.Errorf("the defaults must come first, and then the same candidates: %s", diff)
	}
	if len(fitting(small)) != 8 || len(fitting(large)) != 20 || len(large.Candidates) == 20 {
		t.Errorf("of %d and %d candidates, %d and %d fit", len(small.Candidates), len(large.Candidates), len(fitting(small)), len(fitting(large)))
	}
	seen := map[string]bool{}
	for _, c := range large.Candidates {
		if key := fmt.Sprint(c.Values); seen[key] || (c.Values.Int("delays") == 900) != strings.Contains(c.Reason, "too short") {
			t.Errorf("%s is repeated, or wrongly judged: %s", key, c.Reason)
		}
		seen[fmt.Sprint(c.Values)] = true
	}
}

func TestACandidateIsAnOrdinaryColumn(t *testing.T) {
	const spec = "system: sl\nmethods: [{name: sdmd, params: {delays: 2}, %s: {rank: [9, 13], long_lag: [false, true]}}]"
	columns, tuning := mustLoad(t, fmt.Sprintf(spec, "grid"), builtIn(t)).Grids[0].Columns, tuningOf(t, fmt.Sprintf(spec, "tune"))
	var candidates []task.Column
	for _, c := range tuning.Candidates {
		candidates = append(candidates, c.Column)
	}
	if diff := cmp.Diff(columns, candidates, cmpopts.IgnoreFields(task.Column{}, "Label")); diff != "" || !tuning.Whole {
		t.Error(diff)
	}
	if got := mustLoad(t, fmt.Sprintf(spec, "tune"), builtIn(t)).Grids[0].Columns[0].Requires; len(got) == 0 || !slices.Equal(got, columns[1].Requires) {
		t.Errorf("the tuned column requires %q", got)
	}
}

func TestAnExternalRangeIsWholeIfWrittenSo(t *testing.T) {
	tuning := tuningOf(t, "system: vdp\nmethods: [{name: mine, tune: {a: {min: 1, max: 9}, b: {min: 0.0, max: 1}, c: {min: 0, max: 1, integer: false}}}]")
	if s := tuning.Space; !s[0].Integer || s[1].Integer || s[2].Integer || len(tuning.Candidates[0].Column.Params) != 0 {
		t.Errorf("got the space %v, and the defaults %v", s, tuning.Candidates[0].Column.Params)
	}
}

func TestTheObjectiveIsTheFirstMetricShown(t *testing.T) {
	const spectrum, forecast = "\nmethods: [{name: hdmd, tune: default}]", "\nmethods: [{name: linear, tune: default}]"
	for spec, want := range map[string]task.Objective{
		"system: vdp" + spectrum:                                      {Name: "eig_error", Direction: task.LowerIsBetter},
		"system: ou" + spectrum:                                       {Name: "eig_error_leading", Direction: task.LowerIsBetter},
		"system: mine" + spectrum:                                     {Name: "eig_error_leading", Direction: task.LowerIsBetter},
		"system: ou" + forecast:                                       {Name: "mse_h1", Direction: task.LowerIsBetter},
		"system: mine\nmetrics: [gain]" + spectrum:                    {Name: "gain"},
		"system: vdp\nmetrics: [eig_count, eig_error_sum]" + spectrum: {Name: "eig_error_sum", Direction: task.LowerIsBetter},
		"system: vdp\nmetrics: [eig_error_sum, rmse_h10]" + forecast:  {Name: "rmse_h10", RootOf: "mse_h10", Direction: task.LowerIsBetter},
		"system: vdp\ntuning: {metric: eig_error_matched}" + spectrum: {Name: "eig_error_matched", Direction: task.LowerIsBetter},
	} {
		if got := tuningOf(t, spec).Metric; got != want {
			t.Errorf("%q is tuned by %v", spec, got)
		}
	}
}

func TestMistakesInTuning(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "a.csv", table("x,y", "%.6f,%.6f", 0.1))
	onData := func(rest string) [2]string { return [2]string{tunedSample, "data: a.csv\n" + rest} }
	for change, want := range map[[2]string]string{
		{"budget: 8", "budget: 0"}:             "line 3: tuning.budget: must be at least 1",
		{"budget: 8", "budgt: 8"}:              `did you mean "budget"`,
		{"trials: 3", "trials: 1000000"}:       "tuning: the grid has",
		{"budget: 8", "metric: eig_eror"}:      `did you mean "eig_error"`,
		{"budget: 8", "metric: seconds"}:       "cannot rank",
		{"budget: 8", "metric: mse_h1"}:        "cannot rank the spectrum task",
		{"delays:", "delay:"}:                  `did you mean "delays"`,
		{"[30, 100, 900]", "[]"}:               "at least one value",
		{"[30, 100, 900]", "[30, 30]"}:         "listed twice",
		{"[30, 100, 900]", "[900]"}:            "line 5: methods[0].tune: no candidate fits the data",
		{"min: 5, ", ""}:                       "tune.rank.min: is missing",
		{"min: 5", "min: 28"}:                  "min must be below max",
		{"min: 5", "min: 5.5"}:                 "must be a whole number",
		{"min: 5", "min: 0, log: true"}:        "above 0 in a logarithmic range",
		{"max: 28", "max: 9999"}:               "must be at most 2000",
		{"max: 28", "max: 28, integer: false"}: "cannot be false",
		{"rank:", "normalize:"}:                "takes a list of values",
		{"hdmd,", "hdmd, params: {rank: 4},"}:  "is tuned here and set on line 5",
		{tunedSample, "{system: vdp, methods: [{name: hdmd, tune: true}]}"}:                      "must be `default`",
		{tunedSample, "{system: vdp, methods: [{name: mine, tune: default}]}"}:                   "mine declares no space",
		{tunedSample, "{system: vdp, methods: [{name: dmd, params: {rank: 3}, tune: default}]}"}: "nothing is left to tune",
		onData("methods: [{name: hdmd, tune: default}]"):                                         "no reference spectrum",
		onData("tuning: {metric: clean_mse_h1}\nmethods: [{name: linear, tune: default}]"):       "cannot rank",
	} {
		content := strings.Replace(tunedSample, change[0], change[1], 1)
		if strings.Contains(want, "no candidate") {
			content = strings.Replace(content, "budget: 8", "budget: 30", 1) // The defaults would fit.
		}
		if _, err := Load(write(t, dir, "s.yaml", content), withExternals(t)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", change[1], err, want)
		}
	}
}

func TestTuningNeverReachesAFilesTestPart(t *testing.T) {
	dir := t.TempDir()
	load := func(last string) (whole, part string, blobs map[string][]byte) {
		write(t, dir, "a.csv", "x\n"+strings.Repeat("1\n4\n2\nNaN\n5\n7\n3\n", 48)+"1\n4\n2\n9\n5\n7\n"+last)
		loaded, err := Load(write(t, dir, "s.yaml", "data: a.csv\nmethods: [{name: linear, tune: {lags: [2, 280]}}]"), builtIn(t))
		if err != nil {
			t.Fatal(err)
		}
		grid := loaded.Sweep.Grids[0]
		if unfit := grid.Columns[0].Tuning.Candidates[1]; !strings.Contains(unfit.Reason, "252 frames while it is tuned") {
			t.Errorf("a candidate that fits only the whole training part has the reason %q", unfit.Reason)
		}
		return grid.Axes[0].Values[0].(string), grid.Columns[0].Tuning.Axes[0].Values[0].(string), loaded.Data
	}
	whole, part, blobs := load("3\n")
	if otherWhole, otherPart, _ := load("8\n"); otherWhole == whole || otherPart != part {
		t.Error("a change in the test part must change the reported cells alone")
	}
	reported, _ := dataset.ReadTrial(bytes.NewReader(blobs[whole]), whole)
	tuned, _ := dataset.ReadTrial(bytes.NewReader(blobs[part]), part)
	if !slices.Equal(slices.Concat(tuned.TrainMissing, tuned.TestMissing), reported.TrainMissing) || tuned.Test.Len() != 42 {
		t.Fatalf("tuning has %d and %d frames, of %d, or other gaps", tuned.Train.Len(), tuned.Test.Len(), reported.Train.Len())
	}
	for i, value := range slices.Concat(tuned.Train.Data, tuned.Test.Data) {
		if !reported.TrainMissing[i] && value != reported.Train.Data[i] {
			t.Errorf("frame %d is %g in tuning", i, value)
		}
	}
}

func TestEveryMethodHasASpaceOnEverySystem(t *testing.T) {
	options := builtIn(t)
	for _, method := range options.Catalog.Methods {
		info := method.Describe()
		for _, sys := range options.Catalog.Systems {
			for _, name := range kind.Of(method) {
				if !slices.Contains(sys.Tasks, name) {
					continue
				}
				spec := fmt.Sprintf("{system: %s, task: %s, methods: [{name: %s, tune: default}]}", sys.Name, name, info.Name)
				sweep := mustLoad(t, spec, options)
				tuning := sweep.Grids[0].Columns[0].Tuning
				if _, err := json.Marshal(sweep); err != nil || (tuning == nil) != (len(sweep.Grids[0].Columns[0].Params) == 0) {
					t.Fatalf("%s: only a method whose cells have no parameters has nothing to tune; %v", spec, err)
				}
				if tuning == nil {
					continue
				}
				fit := fitting(tuning)
				if !fit[0].Default || len(fit) < 2 || !tuning.Whole && len(fit) != defaultBudget || 2*len(fit) < len(tuning.Candidates) {
					t.Errorf("%s: %d of %d candidates fit", spec, len(fit), len(tuning.Candidates))
				}
			}
		}
	}
}

func TestACandidateWhoseDefaultShrinksIsNoted(t *testing.T) {
	const content = "{system: vdp, params: {length: 100}, methods: [{name: linear, task: forecast, tune: default}]}"
	loaded, err := Load(write(t, t.TempDir(), "s.yaml", content), builtIn(t))
	if err != nil {
		t.Fatal(err)
	}
	if notes := strings.Join(loaded.Notes, "\n"); !strings.Contains(notes, "unless tuning replaces it, linear shrinks its default lags") {
		t.Errorf("the notes are %q", notes)
	}
}
