package quadlink

import (
	"context"
	"math/rand/v2"

	"github.com/dsweep/dsweep/task"
)

const (
	// cleanPrefix is the number of first frames that are never corrupted.
	cleanPrefix = 5
	// longestStep bounds the steps of the walk.
	longestStep = 0.2
)

// Fading is how a sequence was corrupted. A random walk in [0, 1] sets the
// picture's share of each frame: none below hidden, and all above visible.
type Fading struct {
	walk            []float64
	hidden, visible float64
}

func (f Fading) share(walk float64) float64 {
	return min(max((walk-f.hidden)/(f.visible-f.hidden), 0), 1)
}

// Corrupt blends each picture, in place, with uniform noise, so that the pendulum
// fades out for stretches of time.
func Corrupt(ctx context.Context, rng *rand.Rand, s task.Series) (Fading, error) {
	walk := rng.Float64()
	f := Fading{hidden: uniform(rng, 0, 0.25), visible: uniform(rng, 0.75, 1)}
	for t := range s.Len() {
		if err := ctx.Err(); err != nil {
			return Fading{}, err
		}
		if share := f.share(walk); t >= cleanPrefix && share < 1 {
			frame := s.Frame(t)
			for i, pixel := range frame {
				frame[i] = mul(share, pixel) + mul(1-share, rng.Float64())
			}
		}
		f.walk = append(f.walk, walk)
		walk = min(max(walk+uniform(rng, -longestStep, longestStep), 0), 1)
	}
	return f, nil
}

// Floor returns, by horizon, the mean squared error of an oracle. It knows every clean
// picture to come and where the walk stands, but not the walk's next steps or the pixels'
// noise. No forecast can expect to do better. The horizons ascend.
func (f Fading) Floor(noisy, clean task.Series, horizons []int) map[int]float64 {
	// With y and p a frame and its picture, less the noise's mean, the error of
	// predicting g·p is yy − 2g·yp + g²·pp.
	type products struct{ yy, yp, pp float64 }
	sums := make([]products, noisy.Len())
	for t := range sums {
		picture, sum := clean.Frame(t), &sums[t]
		for i, pixel := range noisy.Frame(t) {
			y, p := pixel-0.5, picture[i]-0.5
			sum.yy, sum.yp, sum.pp = sum.yy+mul(y, y), sum.yp+mul(y, p), sum.pp+mul(p, p)
		}
	}
	floors, expected, reached := map[int]float64{}, make([]float64, positions+1), 0
	for i := range expected {
		expected[i] = f.share(float64(i) / positions)
	}
	for _, horizon := range horizons {
		for ; reached < horizon; reached++ {
			expected = stepBack(expected)
		}
		total := 0.0
		for t := horizon; t < len(sums); t++ {
			g := 1.0
			if t >= cleanPrefix {
				g = expected[int(mul(f.walk[t-horizon], positions)+0.5)]
			}
			total += sums[t].yy - mul(2*g, sums[t].yp) + mul(mul(g, g), sums[t].pp)
		}
		floors[horizon] = total / float64((len(sums)-horizon)*noisy.Channels)
	}
	return floors
}

// positions is the number of intervals that the walk's range is cut into.
const positions = 500

// stepBack takes the expectation of a function of the walk's position over one more step.
func stepBack(later []float64) []float64 {
	const reach = longestStep * positions
	earlier := make([]float64, len(later))
	for i := range earlier {
		for j := i - reach; j < i+reach; j++ {
			earlier[i] += later[min(max(j, 0), positions)] + later[min(max(j+1, 0), positions)]
		}
		earlier[i] /= 4 * reach
	}
	return earlier
}
