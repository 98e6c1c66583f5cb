// Command tuning sets dsweep's tuning against plain random search, at the same number of
// cells. It runs the cells in its own process, and prints the table in docs/tuning.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

const specText = `{seed: %d, trials: %d, system: %s, params: {length: 1400, noise: 0.1}, methods: [%s],
  tuning: {trials: 5, budget: 24, metric: eig_error_leading}}`

var (
	systems = []string{"vdp", "sl", "double-well"}
	methods = []string{
		"{name: hdmd, tune: {delays: {min: 2, max: 60, log: true}, rank: {min: 2, max: 30, log: true}}}",
		"{name: kernel-rrr, params: {centres: 40}, tune: default}",
		"{name: msm, tune: default}",
	}
)

func main() {
	seeds, heldOut := flag.Int("seeds", 40, "repeats of each search"), flag.Int("trials", 10, "held-out trials of each winner")
	flag.Parse()
	fmt.Println("| Method | System | Error, tuned | Against 10 × 5 | Against 48 × 1 | Against the defaults |\n|---|---|--:|--:|--:|--:|")
	var all [3][]float64
	for _, method := range methods {
		for _, name := range systems {
			var errors []float64
			var logRatios [3][]float64
			var b *bench
			for seed := 1; seed <= *seeds; seed++ {
				b = load(fmt.Sprintf(specText, seed, *heldOut, name, method))
				winner, cells := b.tune()
				tuned := b.mean(winner, 0, *heldOut)
				errors = append(errors, tuned)
				for i, rival := range []task.Params{b.randomSearch(cells, b.tuning.Trials), b.randomSearch(cells, 1), b.defaults()} {
					logRatios[i] = append(logRatios[i], math.Log(tuned/b.mean(rival, 0, *heldOut)))
				}
			}
			fmt.Printf("| `%s` | `%s` | %.3g | %s | %s | %s |\n", b.info.Name, name, stat.GeometricMean(errors, nil), ratio(logRatios[0]), ratio(logRatios[1]), ratio(logRatios[2]))
			for i := range all {
				all[i] = append(all[i], logRatios[i]...)
			}
		}
	}
	fmt.Printf("| All | | | %s | %s | %s |\n", ratio(all[0]), ratio(all[1]), ratio(all[2]))
}

// ratio gives a geometric mean with its 95% t interval.
func ratio(logs []float64) string {
	mean, sd := stat.MeanStdDev(logs, nil)
	n := float64(len(logs))
	half := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * sd / math.Sqrt(n)
	return fmt.Sprintf("%.2f (%.2f to %.2f)", math.Exp(mean), math.Exp(mean-half), math.Exp(mean+half))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// bench is one tuned column at one point, with one seed.
type bench struct {
	sweep  *task.Sweep
	grid   *task.Grid
	tuning *task.Tuning
	method task.SpectrumMethod
	info   task.Info
	system system.System
	trials map[int]*system.Trial
	errors map[string]float64
}

func load(text string) *bench {
	dir := must(os.MkdirTemp("", "tuning"))
	defer os.RemoveAll(dir)
	path, offered := filepath.Join(dir, "spec.yaml"), catalog.Default()
	must(0, os.WriteFile(path, []byte(text), 0o600))
	sweep := must(spec.Load(path, spec.Options{Catalog: offered})).Sweep
	grid := &sweep.Grids[0]
	method := must(offered.Method(grid.Columns[0].Method)).(task.SpectrumMethod)
	return &bench{
		sweep: sweep, grid: grid, tuning: grid.Columns[0].Tuning, method: method, info: method.Describe(),
		system: must(offered.System(grid.System)), trials: map[int]*system.Trial{}, errors: map[string]float64{},
	}
}

// run returns a cell's error, which is infinite if it fails.
func (b *bench) run(params task.Params, number int) float64 {
	params = param.RestoreLegacy(b.info.Params, params)
	key := fmt.Sprint(number, params)
	if known, ok := b.errors[key]; ok {
		return known
	}
	ctx, cell, point := context.Background(), b.grid.Cell(0, number, 0), b.grid.Point(0)
	if b.trials[number] == nil {
		b.trials[number] = must(b.system.Simulate(ctx, point, cell.DataSeed()))
	}
	b.errors[key] = math.Inf(1)
	estimate, err := b.method.Spectrum(ctx, task.Input{Train: b.trials[number].Train, Dt: b.trials[number].Dt, Seed: cell.MethodSeed(), Params: params})
	if err == nil {
		if metrics, err := b.system.Truth(point).Score(estimate.Eigenvalues); err == nil {
			b.errors[key] = metrics[b.tuning.Metric.Name]
		}
	}
	return b.errors[key]
}

func (b *bench) mean(params task.Params, first, trials int) (mean float64) {
	for trial := range trials {
		mean += b.run(params, first+trial) / float64(trials)
	}
	return mean
}

func (b *bench) tune() (winner task.Params, cells int) {
	resolved := tuning.Reported(must(tuning.Resolve(b.sweep, func(grid *task.Grid) (map[task.ID]task.Result, error) {
		results := map[task.ID]task.Result{}
		for entry := range grid.Entries() {
			results[entry.ID] = task.Result{Status: task.Failed}
			if value := b.run(entry.Cell.Params, entry.Cell.Trial); !math.IsInf(value, 0) {
				results[entry.ID] = task.Result{Status: task.Done, Metrics: map[string]float64{b.tuning.Metric.Name: value}}
			}
		}
		return results, nil
	})))
	column := &resolved.Grids[0].Columns[0]
	return column.At(0).Params, column.Tuning.Search(0).Cells
}

func (b *bench) defaults() task.Params {
	return b.tuning.Candidates[0].Column.Params
}

// randomSearch spends at least as many cells on the same tuning trials. Like tuning, it
// starts with the defaults, and pays nothing for a repeat or a setting that does not fit.
func (b *bench) randomSearch(cells, trials int) task.Params {
	random, shape := rand.New(rand.NewPCG(b.grid.Seed, 0)), must(b.system.Shape(b.grid.Point(0)))
	best := param.RestoreLegacy(b.info.Params, b.defaults())
	lowest, seen := b.mean(best, task.FirstTuningTrial, trials), map[string]bool{fmt.Sprint(best): true}
	for len(seen)*trials < cells {
		given := maps.Clone(b.defaults())
		for _, r := range b.tuning.Space {
			given[r.Name] = tuning.ValueAt(r, random.Float64())
		}
		params, err := param.ForMethod(b.info, task.KindSpectrum, shape, given)
		if err != nil || seen[fmt.Sprint(params)] {
			continue
		}
		seen[fmt.Sprint(params)] = true
		if mean := b.mean(params, task.FirstTuningTrial, trials); mean < lowest {
			best, lowest = params, mean
		}
	}
	return best
}
