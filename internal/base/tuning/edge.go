package tuning

import (
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

// Edge is an end of a range at which a winner lies.
type Edge struct {
	Range task.Range
	Value float64
	Upper bool
}

// Edges lists the ranges beyond which a better setting than a search's winner may lie. It
// leaves out an end that the parameter cannot pass, and one that wins only a tie.
func Edges(t *task.Tuning, s *task.Search) (edges []Edge) {
	if s.Winner < 0 || s.Scores[s.Winner].Done == 0 {
		return nil
	}
	for _, r := range t.Space {
		var tried, tied []float64
		for c, score := range s.Scores {
			if value, ok := t.Candidates[c].Values[r.Name].(float64); ok && score.Trials > 0 {
				if tried = append(tried, value); score == s.Scores[s.Winner] {
					tied = append(tied, value)
				}
			}
		}
		value, numeric := t.Candidates[s.Winner].Values[r.Name].(float64)
		low, high, ordered := ends(r)
		if !numeric || !ordered || value < low || value > high || slices.Min(tied) != slices.Max(tied) {
			continue
		}
		tried = slices.DeleteFunc(tried, func(v float64) bool { return v < low || v > high })
		bounds, bounded := t.Bounds[r.Name]
		switch fraction := fractionOf(r, value, low, high); {
		case near(r, fraction, value == slices.Min(tried)) && (!bounded || low > bounds[0]):
			edges = append(edges, Edge{Range: r, Value: value})
		case near(r, 1-fraction, value == slices.Max(tried)) && (!bounded || high < bounds[1]):
			edges = append(edges, Edge{Range: r, Value: value, Upper: true})
		}
	}
	return edges
}

// near judges a distance from an end, as a fraction of the range. A sample seldom hits the
// end itself, so the outermost value tried counts from further off.
func near(r task.Range, distance float64, outermost bool) bool {
	return distance == 0 || r.Values == nil && (distance <= 0.05 || outermost && distance <= 0.25)
}

// ends reports false for a list that is not of several numbers.
func ends(r task.Range) (low, high float64, ordered bool) {
	if r.Values == nil {
		return r.Min, r.Max, true
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, item := range r.Values {
		value, ok := item.(float64)
		if !ok {
			return 0, 0, false
		}
		low, high = min(low, value), max(high, value)
	}
	return low, high, low < high
}

func fractionOf(r task.Range, value, low, high float64) float64 {
	if r.Log {
		return math.Log(value/low) / math.Log(high/low)
	}
	return (value - low) / (high - low)
}

// Describe spells a range, as in "5 to 28" or "[30, 100]".
func Describe(r task.Range) string {
	if r.Values != nil {
		return param.Format(r.Values)
	}
	text := param.Format(r.Min) + " to " + param.Format(r.Max)
	if r.Log {
		text += " (log)"
	}
	return text
}
