package ensemble

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/dsweep/dsweep/dse/internal/classic"
	"github.com/dsweep/dsweep/dse/internal/track"
	"github.com/dsweep/dsweep/task"
)

const (
	mostHeldOut, longestHorizon = 8000, 1024
	fewestOrigins, mostOrigins  = 16, 120
	// settling is the number of frames that the network's filter gets before it
	// is judged, beyond its delays.
	settling = 100
)

// holdOut says how forecasts are tried: models are fitted to the frames before
// split, and forecast steps frames from each origin on.
type holdOut struct {
	split, steps int
	// origins ascend. Each is the first frame of a forecast.
	origins []int
}

// forecasts holds a model's forecast from each origin, up to the series' end.
type forecasts [][]classic.Estimate

func newHoldOut(s task.Series, longest int) holdOut {
	frames := min(s.Len()/4, mostHeldOut)
	h := holdOut{split: s.Len() - frames, steps: min(2*frames/3, longest)}
	const mostValues = 40_000
	count := min(frames, max(fewestOrigins, min(mostValues/(h.steps*s.Channels), mostOrigins)))
	// An even stride could keep step with a season.
	random := rand.New(rand.NewPCG(0, 0))
	for i := range count {
		from, to := i*frames/count, (i+1)*frames/count
		h.origins = append(h.origins, h.split+from+random.IntN(to-from))
	}
	return h
}

func (h holdOut) forecast(member *classic.Model, x []float64) (all forecasts) {
	filter, t := member.NewFilter(), max(0, h.split-len(member.Reflections)-settling)
	for _, origin := range h.origins {
		for ; t < origin; t++ {
			filter.Step(x[t])
		}
		forecast := make([]classic.Estimate, min(h.steps, len(x)-origin))
		filter.Ahead(forecast)
		all = append(all, forecast)
	}
	return all
}

// replay runs the network's filter along s, and shows visit each frame of the
// forecast from each origin's index. The first frame is step 0.
func (h holdOut) replay(ctx context.Context, network *track.Model, s task.Series, visit func(origin, step int, mean, sd []float64)) error {
	filter, t := network.NewFilter(), max(0, h.split-network.Net.Config.Delays-settling)
	for i, origin := range h.origins {
		for ; t < origin; t++ {
			if _, _, err := filter.Step(s.Frame(t)); err != nil {
				return err
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		filter.Ahead(min(h.steps, s.Len()-origin), func(step int, mean, sd []float64) { visit(i, step, mean, sd) })
	}
	return nil
}

// networkForecasts returns the network's forecasts of each channel, which are
// nil if it takes no part.
func (h holdOut) networkForecasts(ctx context.Context, in Input) ([]forecasts, error) {
	channels := make([]forecasts, in.Series.Channels)
	if h.leavesRange(in.Series) {
		return channels, nil
	}
	network, err := in.Train(h.split)
	if err != nil || network == nil {
		return channels, err
	}
	for c := range channels {
		channels[c] = make(forecasts, len(h.origins))
	}
	err = h.replay(ctx, network, in.Series, func(origin, _ int, mean, sd []float64) {
		for c, all := range channels {
			all[origin] = append(all[origin], classic.Estimate{Mean: mean[c], SD: sd[c]})
		}
	})
	if err != nil && ctx.Err() == nil { // a value too far out for the network
		return make([]forecasts, len(channels)), nil
	}
	return channels, err
}

// leavesRange reports whether, in every channel, a third of the held-out values
// lie outside the range of those before. The network cannot follow them there.
func (h holdOut) leavesRange(s task.Series) bool {
	for c := range s.Channels {
		low, high, outside := math.Inf(1), math.Inf(-1), 0
		for t := range s.Len() {
			switch v := s.Frame(t)[c]; {
			case t < h.split && !math.IsNaN(v):
				low, high = min(low, v), max(high, v)
			case v < low || v > high:
				outside++
			}
		}
		if 3*outside < s.Len()-h.split {
			return false
		}
	}
	return true
}
