package sweep

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/dsweep/dsweep/task"
)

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

func newSampler(size int, seed uint64) *sampler {
	return &sampler{size: size, random: rand.New(rand.NewPCG(seed, 0)), strata: map[[2]string]*stratum{}}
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
