package tuning

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/task"
)

// Decided is the stage of a sweep whose tuned columns all have their winners.
const Decided = "tuning has ended"

// Stage says how far a resolved sweep has come, as in "tuning hdmd, dse: round 2 of 4". The
// round is that of the search with the most still to go. It is empty if nothing is tuned.
func Stage(sweep *task.Sweep) string {
	const named = 3
	var labels []string
	var slowest task.Search
	for at, t := range tunings(sweep) {
		for _, s := range t.Searches {
			if s.Winner >= 0 {
				continue
			}
			if labels == nil || s.Rounds-s.Round > slowest.Rounds-slowest.Round {
				slowest = s
			}
			if label := at.of(sweep).Label; !slices.Contains(labels, label) {
				labels = append(labels, label)
			}
		}
	}
	switch {
	case len(labels) > named:
		labels = []string{fmt.Sprintf("%d methods", len(labels))}
	case labels == nil && Used(sweep):
		return Decided
	case labels == nil:
		return ""
	}
	return fmt.Sprintf("tuning %s: round %d of %d", strings.Join(labels, ", "), slowest.Round, slowest.Rounds)
}

// Later counts the tuning cells of the rounds that a resolved sweep has not reached.
func Later(sweep *task.Sweep) (cells int) {
	for _, t := range tunings(sweep) {
		for _, s := range t.Searches {
			cells += s.Later
		}
	}
	return cells
}

// LaterAt is a tuned column's share of Later at one point.
func LaterAt(grid *task.Grid, column, point int) int {
	t := grid.Columns[column].Tuning
	if t.PerPoint {
		return t.Search(point).Later
	}
	return t.Search(point).Later / grid.Points()
}

// Seconds estimates a tuned column's cell at a point: by its winner, or else by the mean of
// its candidates. It is zero when the method gives no estimate.
func Seconds(t *task.Tuning, point int) float64 {
	search, total, count := t.Search(point), 0.0, 0.0
	for c, candidate := range t.Candidates {
		if candidate.Seconds != nil && Fits(t, c, point) && (search == nil || search.Winner < 0 || search.Winner == c) {
			total, count = total+candidate.Seconds[point], count+1
		}
	}
	return total / max(count, 1)
}
