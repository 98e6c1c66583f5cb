package summary

import (
	"cmp"
	"hash/maphash"
	"maps"
	"slices"

	"github.com/dsweep/dsweep/task"
)

const keptCauses = 50

// Failure is the first cell of a column that failed for one cause.
type Failure struct {
	Position
	ID         task.ID
	Error, Log string
	// Count is how many of the column's cells failed with this Error.
	Count int

	index int
}

// failures counts every cause and keeps the text of the earliest in the grid,
// so that what is kept does not depend on the order of arrival.
type failures struct {
	counts   map[uint64]int
	examples map[uint64]Failure
}

var causeSeed = maphash.MakeSeed()

func (f Failure) cause() uint64 {
	return maphash.String(causeSeed, f.Error) + uint64(f.Column)
}

func (f *failures) add(failure Failure) {
	if f.counts == nil {
		f.counts, f.examples = map[uint64]int{}, map[uint64]Failure{}
	}
	cause := failure.cause()
	f.counts[cause]++
	if known, ok := f.examples[cause]; !ok || failure.index < known.index {
		f.examples[cause] = failure
	}
	if len(f.examples) > 4*keptCauses {
		for _, late := range f.sorted()[keptCauses:] {
			delete(f.examples, late.cause())
		}
	}
}

func (f *failures) sorted() []Failure {
	return slices.SortedFunc(maps.Values(f.examples), func(a, b Failure) int { return cmp.Compare(a.index, b.index) })
}

// Failures returns the first 50 distinct causes of failure, in the grid's order.
func (g *Grid) Failures() []Failure {
	list := g.failures.sorted()
	list = list[:min(len(list), keptCauses)]
	for i := range list {
		list[i].Count = g.failures.counts[list[i].cause()]
	}
	return list
}
