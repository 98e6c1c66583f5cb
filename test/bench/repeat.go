package main

import (
	"fmt"
	"slices"
)

// figures holds what one run of one side measured, by name.
type figures map[string]float64

// side is one of the things that a comparison measures.
type side func() (figures, error)

// sample holds a figure from each round.
type sample []float64

// samples holds all that one side measured, by name.
type samples map[string]sample

// alternate runs the sides in turn, round after round, so that a change in the
// machine's speed falls on all of them alike.
func (b *bench) alternate(sides ...side) ([]samples, error) {
	all := make([]samples, len(sides))
	for i := range all {
		all[i] = samples{}
	}
	for range b.rounds {
		for i, run := range sides {
			measured, err := run()
			if err != nil {
				return nil, err
			}
			for name, value := range measured {
				all[i][name] = append(all[i][name], value)
			}
		}
	}
	return all, nil
}

// over divides round by round.
func (s sample) over(other sample) sample {
	ratios := make(sample, len(s))
	for i := range s {
		ratios[i] = s[i] / other[i]
	}
	return ratios
}

// Format prints the median and then the range, each number as the verb says.
func (s sample) Format(f fmt.State, verb rune) {
	sorted, number := slices.Sorted(slices.Values(s)), fmt.FormatString(f, verb)
	median := (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
	fmt.Fprintf(f, number+" ("+number+"–"+number+")", median, sorted[0], sorted[len(s)-1])
}
