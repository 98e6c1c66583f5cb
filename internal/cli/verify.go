package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/task"
)

type verifyFlags struct {
	sample, workers int
	seed            uint64
}

func (a *app) verifyCommand() *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify SPEC",
		Short: "Recompute a sample of a sweep, and report any differing bit",
		Long: `Recompute a random sample of a sweep's finished cells, drawn from each column in
turn, and compare every bit with the stored results. The exit status is 1 if any
differs. The store is not changed. An external method is left out unless --exec
offers it.`,
		Example: "  dsweep verify quick --sample 50",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return a.verify(cmd, args[0], &f) },
	}
	addSpecFlags(cmd)
	addStoreFlags(cmd)
	addMethodFlags(cmd)
	cmd.Flags().IntVar(&f.sample, "sample", 20, "recompute at most `N` cells")
	cmd.Flags().Uint64Var(&f.seed, "sample-seed", 1, "another `number` draws another sample")
	cmd.Flags().IntVar(&f.workers, "workers", runtime.GOMAXPROCS(0), "recompute `N` cells at once")
	return cmd
}

func (a *app) verify(cmd *cobra.Command, arg string, f *verifyFlags) error {
	if f.sample < 1 || f.workers < 1 {
		return badInput(fmt.Errorf("--sample and --workers must be at least 1, got %d and %d", f.sample, f.workers))
	}
	again, err := a.openRecomputer(cmd)
	if err != nil {
		return err
	}
	defer again.close()
	loaded, err := a.loadStoredSpec(cmd, arg, again.store)
	if err != nil {
		return err
	}
	sample := &sampler{size: f.sample, random: rand.New(rand.NewPCG(f.seed, 0)), strata: map[[2]string]*stratum{}}
	done, leftOut := 0, map[string]int{}
	for record, err := range again.store.Records(cmd.Context(), loaded.Sweep) {
		if err != nil {
			return err
		}
		if record.Status != task.Done {
			continue
		}
		done++
		if err := again.runner.Check(record.Cell); err != nil {
			leftOut[err.Error()]++
			continue
		}
		sample.add(record)
	}
	for _, reason := range slices.Sorted(maps.Keys(leftOut)) {
		fmt.Fprintf(cmd.OutOrStdout(), "Left out %d cells: %s\n", leftOut[reason], reason)
	}
	records := sample.draw()
	if len(records) == 0 {
		return badInput(errors.New("the store has no finished cell of this sweep that can be recomputed"))
	}
	again.releaseStore(records...)

	results, err := again.recomputeAll(cmd, records, f.workers)
	if err != nil {
		return err
	}
	differing := 0
	for i, record := range records {
		if runner.Differences(record.Result, results[i]) != nil {
			differing++
			fmt.Fprintln(cmd.OutOrStdout(), describeRecord(record))
			printComparison(cmd.OutOrStdout(), record.Result, results[i])
		}
	}
	if differing > 0 {
		return fmt.Errorf("%d of %d recomputed cells differ from the stored results", differing, len(records))
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Recomputed %d of %d finished cells: all identical, bit for bit.\n", len(records), done)
	return nil
}

func (r *recomputer) recomputeAll(cmd *cobra.Command, records []task.Record, workers int) ([]task.Result, error) {
	results, indexes := make([]task.Result, len(records)), make(chan int, len(records))
	for i := range records {
		indexes <- i
	}
	close(indexes)
	var slots errgroup.Group
	var progress sync.Mutex
	finished := 0
	for worker := range min(workers, len(records)) {
		slot := r.slot(worker)
		slots.Go(func() (err error) {
			for i := range indexes {
				if results[i], err = r.recompute(cmd.Context(), slot, records[i]); err != nil {
					return err
				}
				progress.Lock()
				finished++
				fmt.Fprintf(cmd.ErrOrStderr(), "%d/%d %s %s\n", finished, len(records), records[i].ID, records[i].Label)
				progress.Unlock()
			}
			return nil
		})
	}
	return results, slots.Wait()
}

// sampler draws from each column of each system in turn, so that a small sample
// still covers every method.
type sampler struct {
	size   int
	random *rand.Rand
	strata map[[2]string]*stratum
}

// stratum is a reservoir sample.
type stratum struct {
	order, seen int
	kept        []task.Record
}

func (s *sampler) add(record task.Record) {
	key := [2]string{record.System, record.Label}
	if s.strata[key] == nil {
		s.strata[key] = &stratum{order: len(s.strata)}
	}
	column := s.strata[key]
	column.seen++
	// Each goes to a random place, so that the first few are a fair sample too.
	place := s.random.IntN(column.seen)
	if len(column.kept) < s.size {
		column.kept = append(column.kept, record)
		column.kept[len(column.kept)-1] = column.kept[place]
	}
	if place < s.size {
		column.kept[place] = record
	}
}

func (s *sampler) draw() []task.Record {
	columns := slices.SortedFunc(maps.Values(s.strata), func(a, b *stratum) int { return cmp.Compare(a.order, b.order) })
	s.random.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	var drawn []task.Record
	for round := 0; len(columns) > 0 && len(drawn) < s.size; round++ {
		for _, column := range columns {
			drawn = append(drawn, column.kept[round])
		}
		columns = slices.DeleteFunc(columns, func(c *stratum) bool { return len(c.kept) == round+1 })
	}
	return drawn[:min(len(drawn), s.size)]
}
