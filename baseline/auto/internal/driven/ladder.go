package driven

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"
)

const (
	// longestWindow bounds the frames in a window.
	longestWindow = 4096
	// wideFrame is a number of features beyond which a try is dear, so fewer are made.
	wideFrame = 16
	// clearer is the gain in clarity that is worth a longer window.
	clearer = 0.02
	// noiseless is a clarity that only rounding limits. A longer window then rounds less.
	noiseless = 18
)

// chooseWindow tries ever longer windows, of at most count blocks, and fits the operator on the
// one with the most significant pairs. Among equals, a longer one must be clearer. It gives up
// after patience tries in a row that bring nothing.
func (t table) chooseWindow(ctx context.Context, count, patience int, windows func(blocks []int) (past, future window)) (operator, error) {
	var best canonical
	var bestPast, bestFuture window
	longest := min(longestWindow, len(t[0].values)/8)
	if count < 2 {
		longest = 1
	}
	for span, misses := 1, 0; misses < patience; {
		if err := ctx.Err(); err != nil {
			return operator{}, err
		}
		past, future := windows(blockLengths(min(count, span), span))
		if span > 1 && 6*past.size(nil) > len(t[0].values) {
			break
		}
		c, err := t.correlate(t.moments(past, future))
		if err != nil {
			return operator{}, err
		}
		misses++
		if c.beats(best) {
			best, bestPast, bestFuture, misses = c, past, future, 0
		}
		if span >= longest {
			break
		}
		if span *= 2; misses > 1 || span == 2 && past.at(0) > wideFrame {
			span *= 2
		}
		span = min(span, longest)
	}
	if best.rank() == 0 {
		return operator{}, nil
	}
	return t.instrumented(bestPast, bestFuture, best), nil
}

// beats reports whether a longer window's pairs are better than a shorter one's. Its test
// is stricter, so among many pairs it may lose the weakest.
func (c canonical) beats(shorter canonical) bool {
	if c.rank() == 0 || c.rank() > shorter.rank() || c.rank() < shorter.rank()-shorter.rank()/8 {
		return c.rank() > shorter.rank()
	}
	return stat.Mean(c.clarity, nil) > min(stat.Mean(shorter.clarity[:c.rank()], nil)+clearer, noiseless)
}

// blockLengths cuts about span frames into count blocks: single frames at first, and then
// ever longer ones, which reach slow modes with few taps.
func blockLengths(count, span int) []int {
	blocks := make([]int, max(1, count))
	single := max(1, count/2)
	for growth := 1.0; ; growth *= 1.01 {
		total := 0
		for i := range blocks {
			blocks[i] = int(math.Round(math.Pow(growth, float64(max(0, i+1-single)))))
			total += blocks[i]
		}
		if total >= span {
			return blocks
		}
	}
}
