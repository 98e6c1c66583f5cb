package paper

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// setting is some of a sweep's points, and the metrics compared there.
type setting struct {
	run, sweep string
	// at holds the values that the points must have.
	at      task.Params
	metrics []string
	// name tells it from the claim's other settings.
	name string
}

func (s setting) named(name string) setting {
	s.name = name
	return s
}

// values returns a column's metric for each point and trial, or 0 where it has no result.
func (s setting) values(t *testing.T, label, metric string) (values []float64) {
	r := published(t, s.run)
	grid := r.sweep.Grids[slices.IndexFunc(r.sweep.Grids, func(g task.Grid) bool { return g.Name == s.sweep && g.Round == nil })]
entries:
	for entry := range grid.Entries() {
		for name := range s.at {
			if entry.Cell.Point.Float(name) != s.at.Float(name) {
				continue entries
			}
		}
		if grid.Columns[entry.Column].Label == label {
			values = append(values, r.results[entry.ID].Metrics[metric])
		}
	}
	if len(values) == 0 {
		t.Fatalf("%s has no column %s at %v", s.sweep, label, s.at)
	}
	return values
}

// below pairs one column with each of its rivals, on each metric.
func (s setting) below(t *testing.T, label string, rivals ...string) (all []pairs) {
	for _, metric := range s.metrics {
		for _, rival := range rivals {
			p := pairs{against: strings.TrimSpace(rival + " " + s.name)}
			if _, horizon, ok := strings.Cut(metric, "_h"); ok && len(s.metrics) > 1 {
				p.against += " at H = " + horizon
			}
			upper := s.values(t, rival, metric)
			for i, lower := range s.values(t, label, metric) {
				if lower > 0 && upper[i] > 0 {
					p.lower, p.upper = append(p.lower, lower), append(p.upper, upper[i])
				}
			}
			all = append(all, p)
		}
	}
	return all
}

func judged(measure func(pairs, int) ratio, comparisons ...[]pairs) string {
	all := slices.Concat(comparisons...)
	ratios := make([]ratio, len(all))
	for i, p := range all {
		ratios[i] = measure(p, len(all))
	}
	return verdictText(ratios)
}

func lowerErrors(comparisons ...[]pairs) string {
	return judged(pairs.errorRatio, comparisons...)
}

// protocol says where a preset has each of the paper's experiments.
type protocol struct {
	vdp, sl                            setting
	clean, noisy, longClean, longNoisy setting
	multistep, components              setting
}

var (
	eigError, oneStep, tenSteps = []string{"eig_error"}, []string{"mse_h1"}, []string{"mse_h10"}
	manySteps, ablated          = []string{"mse_h5", "mse_h10", "mse_h20", "mse_h50"}, []string{"mse_h1", "mse_h10"}
)

func stated(sweep string, at task.Params, metrics []string) setting {
	return setting{run: "paper-as-stated", sweep: "stated-" + sweep, at: at, metrics: metrics}
}

func tuned(sweep string, at task.Params, metrics []string) setting {
	return setting{run: "paper-tuned", sweep: "tuned-" + sweep, at: at, metrics: metrics}
}

var (
	asStated = protocol{
		vdp: stated("vdp", nil, eigError), sl: stated("sl", nil, eigError),
		clean: stated("clean", task.Params{"length": 1500}, oneStep), longClean: stated("clean", task.Params{"length": 15000}, oneStep),
		noisy: stated("noisy", task.Params{"length": 1500}, oneStep), longNoisy: stated("noisy", task.Params{"length": 15000}, oneStep),
		multistep: stated("multistep", nil, manySteps), components: stated("components", nil, ablated),
	}
	asTuned = protocol{
		vdp: tuned("vdp", nil, eigError), sl: tuned("sl", nil, eigError),
		clean: tuned("clean", nil, oneStep), longClean: tuned("long", task.Params{"noise": 0}, oneStep),
		noisy: tuned("noisy", nil, oneStep), longNoisy: tuned("long", task.Params{"noise": 1}, oneStep),
		multistep: tuned("noisy", nil, manySteps), components: tuned("components", nil, ablated),
	}
)

// publishedAverage is the paper's mean error of DSE, as a preset quotes it.
func publishedAverage(t *testing.T, sweep string) float64 {
	grids := published(t, "paper").sweep.Grids
	values := grids[slices.IndexFunc(grids, func(g task.Grid) bool { return g.Name == sweep })].Published
	return values[slices.IndexFunc(values, func(p task.Published) bool { return p.Label == "DSE" && len(p.Point) == 0 })].Mean
}

// verdicts returns each of the paper's claims, and what a protocol says of it.
func (p protocol) verdicts(t *testing.T) [][2]string {
	asPublished := func(s setting, preset string) string {
		sample := slices.DeleteFunc(s.values(t, "DSE", "eig_error"), func(value float64) bool { return value == 0 })
		return verdictText([]ratio{toPublished(sample, publishedAverage(t, preset))})
	}
	onStuartLandau := cannotCheck("the generator differs")
	if p.sl.run == asStated.sl.run {
		onStuartLandau = asPublished(p.sl, "sl")
	}
	bestOneStep := func(s setting) string { return lowerErrors(s.below(t, "DSE", "RKN", "LSTM", "ELTO-KF")) }
	componentsOneStep := p.components
	componentsOneStep.metrics = oneStep
	return [][2]string{
		{"Van der Pol: DSE's mean error is 0.019", asPublished(p.vdp, "vdp")},
		{"It is lower than ELTO's", lowerErrors(p.vdp.below(t, "DSE", "ELTO"))},
		{"It is lower than sDMD's and hDMD's", lowerErrors(p.vdp.below(t, "DSE", "sDMD", "hDMD"))},
		{"hDMD degrades notably with noise", cannotCheck("[scoring](#what-cannot-be-checked)")},
		{"Stuart-Landau: DSE's mean error is 0.041", onStuartLandau},
		{"It is lower than ELTO's, sDMD's and eDMD's", lowerErrors(p.sl.below(t, "DSE", "ELTO", "sDMD", "eDMD"))},
		{"On both, DSE varies less than ELTO", cannotCheck("[scoring](#what-cannot-be-checked)")},
		{"Pictures: DSE's errors are 0.20 to 0.38", cannotCheck("[scale](#what-cannot-be-checked)")},
		{"DSE is best one step ahead: 1,500 clean frames", bestOneStep(p.clean)},
		{"The same, 1,500 noisy frames", bestOneStep(p.noisy)},
		{"The same, 15,000 clean frames", bestOneStep(p.longClean)},
		{"The same, 15,000 noisy frames", bestOneStep(p.longNoisy)},
		{"DSE is best 5 to 50 steps ahead", lowerErrors(p.multistep.below(t, "DSE", "RKN", "LSTM", "ELTO-KF", "NCDSSM"))},
		{"Staged training beats joint: 1,500 frames", lowerErrors(
			p.clean.named("on clean frames").below(t, "DSE", "Joint"), componentsOneStep.named("on noisy frames").below(t, "Full DSE", "Joint"))},
		{"The same, 15,000 frames", lowerErrors(
			p.longClean.named("on clean frames").below(t, "DSE", "Joint"), p.longNoisy.named("on noisy frames").below(t, "DSE", "Joint"))},
		{"DSE is better with CCA than without", lowerErrors(p.components.below(t, "Full DSE", "No CCA"))},
		{"Closed-form operators beat neural ones", lowerErrors(p.components.below(t, "Full DSE", "Neural operators"))},
		{"They vary less between runs", judged(pairs.spreadRatio, p.components.below(t, "Full DSE", "Neural operators"))},
		{"The other two ablations cost less than joint training", lowerErrors(
			p.components.named("for No CCA").below(t, "No CCA", "Joint"), p.components.named("for Neural operators").below(t, "Neural operators", "Joint"))},
	}
}

const claimsHeader, findingsHeader = "| The paper's claim | `paper-as-stated` | `paper-tuned` |\n", "| Question | Verdict |\n"

func claimsTable(t *testing.T) string {
	table, second := claimsHeader+"|---|---|---|\n", asTuned.verdicts(t)
	for i, first := range asStated.verdicts(t) {
		table += fmt.Sprintf("| %s | %s | %s |\n", first[0], first[1], second[i][1])
	}
	return table
}

func findingsTable(t *testing.T) string {
	table := findingsHeader + "|---|---|\n"
	for _, row := range [][2]string{
		{"As stated, DSE beats the mean frame on 1,500 clean pictures", lowerErrors(asStated.clean.below(t, "DSE", "mean"))},
		{"Tuned, DSE beats `linear` on noisy pictures at H = 10", lowerErrors(tuned("noisy", nil, tenSteps).below(t, "DSE", "linear"))},
		{"It does with its [blend](dse.md#forecasts) of recent frames", lowerErrors(tuned("blend", nil, tenSteps).below(t, "DSE blended", "linear"))},
		{"Tuned, `dse-iv` beats the paper's baselines on Van der Pol", lowerErrors(asTuned.vdp.below(t, "DSE-IV", "ELTO", "sDMD", "hDMD", "eDMD"))},
		{"The same, on Stuart-Landau", lowerErrors(asTuned.sl.below(t, "DSE-IV", "ELTO", "sDMD", "eDMD"))},
	} {
		table += fmt.Sprintf("| %s | %s |\n", row[0], row[1])
	}
	return table
}

func TestTheVerdictsFollowFromTheExports(t *testing.T) {
	const path = "../../docs/results.md"
	page := string(testenv.Must(os.ReadFile(path)))
	for header, table := range map[string]string{claimsHeader: claimsTable(t), findingsHeader: findingsTable(t)} {
		before, rest, found := strings.Cut(page, header)
		if !found {
			t.Fatalf("%s has no table that starts %s", path, header)
		}
		_, after, _ := strings.Cut(rest, "\n\n")
		page = before + table + "\n" + after
	}
	expectFile(t, path, page)
}
