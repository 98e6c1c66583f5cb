package classic

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
)

// Trend says how the level of a structural model moves.
type Trend int

// A short series cannot tell these apart, though they forecast differently.
const (
	// Steady keeps returning to a straight line.
	Steady Trend = 1 << iota
	// Local wanders, with a slope that fades, as in exponential smoothing.
	Local
	// Both does some of each.
	Both = Steady | Local
)

// Structural fits x as the sum of a trend, seasons and noise, by the exact
// likelihood of its changes. The work grows with the square of window: of a
// longer series, the likelihood takes that many of the last values, and as many
// spread over the whole.
func Structural(ctx context.Context, x []float64, trend Trend, seasons []Season, window int, log bool) (*Model, error) {
	m, x := newModel(KindStructural, x, log)
	s := newStructure(x, trend, seasons, window)
	params, err := s.fit(ctx)
	if err != nil {
		return nil, err
	}
	memory := min(2*len(x)+100, 3*window)
	for _, season := range seasons {
		memory = max(memory, min(int(8*season.Period), len(x)+int(season.Period), LongestMemory))
	}
	autocovariance := s.autocovariance(params, memory, 1)
	m.setChanges(levinson(autocovariance, func(*predictor, float64) {}), autocovariance[0])
	m.Noise = math.Exp(params[0])
	return m, nil
}

// structure is a structural model to be fitted. Its parameters are those of
// its components in turn, and the first component is the noise.
type structure struct {
	components    []component
	start, spread []float64
	views         []view
}

// view holds the changes between every stride-th value of the series.
type view struct {
	changes []float64
	stride  int
}

func newStructure(x []float64, trend Trend, seasons []Season, window int) *structure {
	s := &structure{views: []view{{changes(recent(x, window), 1), 1}}}
	if len(x) > window {
		stride := sparseStride(len(x), window, seasons)
		var sparse []float64
		for t := (len(x) - 1) % stride; t < len(x); t += stride {
			sparse = append(sparse, x[t])
		}
		s.views = append(s.views, view{changes(sparse, 1), stride})
	}

	// The seasons start at their measured size, and the rest at shares of the
	// surprises that they leave.
	rest, sizes := detrended(x), make([]float64, len(seasons))
	for i, season := range seasons {
		before := meanSquare(rest)
		subtractCycle(rest, season.Period, season.harmonics(len(x)))
		sizes[i] = max(0, before-meanSquare(rest))
	}
	_, surprise := whiten(rest)
	surprise = max(surprise, 1e-9*meanSquare(x))
	s.components = []component{noise(surprise / 3)}
	if trend&Steady != 0 {
		slope := stat.Mean(changes(x, 1), nil)
		s.components = append(s.components, line(slope*slope+surprise/float64(len(x))/10), excursion(surprise/2, 3))
	}
	if trend&Local != 0 {
		s.components = append(s.components, walk(surprise/5), dampedTrend(surprise/200, 20))
	}
	for i, season := range seasons {
		s.components = append(s.components, fixedSeason(sizes[i]+surprise/10, season, len(x)), changingSeason(surprise/3, season, 8))
	}
	for _, c := range s.components {
		s.start, s.spread = append(s.start, c.start...), append(s.spread, c.spread...)
	}
	return s
}

// sparseStride returns a stride that leaves at most window values, and that
// meets every phase of the seasons.
func sparseStride(length, window int, seasons []Season) int {
	for stride := length/window + 1; ; stride++ {
		if !slices.ContainsFunc(seasons, func(s Season) bool { return gcd(stride, int(math.Round(s.Period))) > 1 }) {
			return stride
		}
	}
}

func (s *structure) autocovariance(params []float64, lags, stride int) []float64 {
	sum := make([]float64, lags)
	for _, c := range s.components {
		c.addChanges(sum, params[:len(c.start)], stride)
		params = params[len(c.start):]
	}
	sum[0] *= 1 + 1e-10 // keeps a series without noise positive definite
	return sum
}

// loss returns the negative log posterior, and fills in its gradient.
func (s *structure) loss(gradient, params []float64) (loss float64) {
	for i, p := range params {
		z := (p - s.start[i]) / s.spread[i]
		loss, gradient[i] = loss+z*z/2, z/s.spread[i]
	}
	for _, v := range s.views {
		part, byLag := gaussianLoss(v.changes, s.autocovariance(params, len(v.changes), v.stride))
		loss += part
		scratch := make([]float64, len(byLag))
		effect := func(c component, own []float64) float64 {
			clear(scratch)
			c.addChanges(scratch, own, v.stride)
			return floats.Dot(scratch, byLag)
		}
		at := 0
		for _, c := range s.components {
			own := slices.Clone(params[at:][:len(c.start)])
			gradient[at] += effect(c, own) // a variance scales its component
			for i := 1; i < len(own); i++ {
				const step = 1e-4
				own[i] = params[at+i] + step
				above := effect(c, own)
				own[i] = params[at+i] - step
				gradient[at+i] += (above - effect(c, own)) / (2 * step)
				own[i] = params[at+i]
			}
			at += len(own)
		}
	}
	return loss
}

// fit returns the best parameters that a bounded search meets. A search that
// stalls has still improved on the start, so only cancellation is an error.
func (s *structure) fit(ctx context.Context) ([]float64, error) {
	best, least := s.start, math.Inf(1)
	var at []float64
	var loss float64
	gradient := make([]float64, len(s.start))
	evaluate := func(params []float64) float64 {
		if !slices.Equal(params, at) {
			at, loss = slices.Clone(params), s.loss(gradient, params)
		}
		if loss < least {
			best, least = at, loss
		}
		return loss
	}
	_, _ = optimize.Minimize(optimize.Problem{
		Func:   evaluate,
		Grad:   func(dst, params []float64) { evaluate(params); copy(dst, gradient) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}, s.start, &optimize.Settings{
		FuncEvaluations: 100, Converger: &optimize.FunctionConverge{Absolute: 0.05, Iterations: 4},
	}, &optimize.LBFGS{Linesearcher: &optimize.Backtracking{}})
	return best, ctx.Err()
}
