package summary

import (
	"cmp"
	"math"
	"slices"
)

// Floor is the least error that a ranking across grids counts. Without it, an
// error of zero, or of mere rounding, would decide every ratio.
const Floor = 1e-5

// Contest is a grid's part in a ranking: an error, and the columns that have it.
type Contest struct {
	Grid    *Grid
	Metric  string
	Columns []int
}

// Standing is a method's place in a ranking across grids. Columns are the same
// method when their labels and their methods' names are equal.
type Standing struct {
	Label, Method string
	// Ratios has the geometric-mean ratio to each contest's best. It is NaN
	// where the method is absent or lacks a point.
	Ratios []float64
	// Contests counts the Ratios that are known, and Wins those that are the best.
	Contests, Wins int
	// Ratio is the geometric mean of those. Low and High bound its interval,
	// which is for the chance in the trials of these same grids.
	Ratio, Low, High float64
	// ToLeader is Ratio over the first Standing's, on the contests that both have.
	ToLeader float64
	// Seconds is the mean, over those contests, of the time of a cell.
	Seconds float64
	// Failed counts cells in all the contests.
	Failed int

	parts []logRatio
	times []float64
}

// logRatio is a mean log ratio, with what Welch's interval needs.
type logRatio struct {
	mean, variance float64
	// spread sums each point's squared share of the variance over its degrees of freedom.
	spread float64
}

// logRatioTo weighs the points alike. Its mean is NaN if a point has no pair, and
// its variance if a point has one trial, which could have gone otherwise.
func (s sample) logRatioTo(other sample) logRatio {
	var total logRatio
	var logs []float64
	points := float64(s.points())
	for point := range s.points() {
		logs = logs[:0]
		for a, b := range s.at(point, point+1).pairs(other.at(point, point+1)) {
			logs = append(logs, math.Log(max(a, Floor))-math.Log(max(b, Floor)))
		}
		mean, sd := MeanSD(logs)
		total.mean += mean / points
		if !s.repeated[point] || !other.repeated[point] {
			n := float64(len(logs))
			share := sd * sd / n / (points * points)
			total.variance += share
			total.spread += share * share / (n - 1)
		}
	}
	return total
}

// ratios compares each column with the best, or returns nil if no two can be
// compared or the metric is not a size.
func (c Contest) ratios() []logRatio {
	samples := make([]sample, len(c.Columns))
	var whole []int
	for i, column := range c.Columns {
		samples[i] = c.Grid.sample(column, c.Metric)
		if slices.ContainsFunc(samples[i].values, func(value float64) bool { return value < 0 }) {
			return nil
		}
		if !math.IsNaN(samples[i].logRatioTo(samples[i]).mean) {
			whole = append(whole, i)
		}
	}
	if len(whole) < 2 {
		return nil
	}
	// The lead changes hands only on shared trials, so failing the hard ones wins nothing.
	done := func(i int) int { return c.Grid.Count(c.Columns[i], 0, c.Grid.Points()).Done }
	slices.SortStableFunc(whole, func(a, b int) int { return cmp.Compare(done(b), done(a)) })
	best := whole[0]
	for _, i := range whole[1:] {
		if samples[i].logRatioTo(samples[best]).mean < 0 {
			best = i
		}
	}
	ratios := make([]logRatio, len(samples))
	for i := range samples {
		if i != best {
			ratios[i] = samples[i].logRatioTo(samples[best])
		}
	}
	return ratios
}

// Rank orders the methods of several grids: those with results in the most
// grids first, and then by their ratio to the best. It also returns the contests
// that it could use.
func Rank(contests []Contest) (standings []Standing, used []Contest) {
	var ratios [][]logRatio
	for _, c := range contests {
		if r := c.ratios(); r != nil {
			used, ratios = append(used, c), append(ratios, r)
		}
	}
	for g, c := range used {
		for i, column := range c.Columns {
			label, method := c.Grid.Columns[column].Label, c.Grid.Columns[column].Method
			at := slices.IndexFunc(standings, func(s Standing) bool { return s.Label == label && s.Method == method })
			if at < 0 {
				at = len(standings)
				standings = append(standings, Standing{Label: label, Method: method, Ratios: slices.Repeat([]float64{math.NaN()}, len(used))})
			}
			standings[at].enter(g, c.Grid, column, ratios[g][i])
		}
	}
	for i := range standings {
		standings[i].total()
	}
	slices.SortStableFunc(standings, func(a, b Standing) int {
		return cmp.Or(cmp.Compare(b.Contests, a.Contests), cmp.Compare(a.Ratio, b.Ratio))
	})
	for i := range standings {
		var logs []float64
		for g, ratio := range standings[i].Ratios {
			if log := math.Log(ratio / standings[0].Ratios[g]); !math.IsNaN(log) {
				logs = append(logs, log)
			}
		}
		mean, _ := MeanSD(logs)
		standings[i].ToLeader = math.Exp(mean)
	}
	return standings, used
}

func (s *Standing) enter(contest int, grid *Grid, column int, ratio logRatio) {
	s.Failed += grid.Count(column, 0, grid.Points()).Failed
	if math.IsNaN(ratio.mean) {
		return
	}
	s.Ratios[contest] = math.Exp(ratio.mean)
	s.parts = append(s.parts, ratio)
	if ratio.mean <= 0 {
		s.Wins++
	}
	if cells, seconds := grid.Time(column); cells > 0 {
		s.times = append(s.times, seconds/float64(cells))
	}
}

func (s *Standing) total() {
	var sum logRatio
	for _, part := range s.parts {
		sum = logRatio{sum.mean + part.mean, sum.variance + part.variance, sum.spread + part.spread}
	}
	s.Contests = len(s.parts)
	n, half := float64(s.Contests), math.NaN()
	if sum.spread > 0 {
		half = tCritical(sum.variance*sum.variance/sum.spread) * math.Sqrt(sum.variance)
	}
	s.Ratio, s.Low, s.High = math.Exp(sum.mean/n), math.Exp((sum.mean-half)/n), math.Exp((sum.mean+half)/n)
	s.Seconds, _ = MeanSD(s.times)
}

// ShareCells reports whether two of the contests have a cell in common.
func (s *Sweep) ShareCells(contests []Contest) bool {
	entered := func(p place) bool {
		g := s.Grids[p.grid]
		return slices.ContainsFunc(contests, func(c Contest) bool {
			return c.Grid == g && slices.Contains(c.Columns, g.position(int(p.position)).Column)
		})
	}
	for i, p := range s.places {
		for _, q := range s.places[i+1:] {
			if byID(p, q) != 0 {
				break
			}
			if p.grid != q.grid && entered(p) && entered(q) {
				return true
			}
		}
	}
	return false
}
