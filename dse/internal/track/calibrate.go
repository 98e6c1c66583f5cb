package track

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// Horizon is what is known of forecasts some steps ahead.
type Horizon struct {
	Steps int `json:"steps"`
	// Weights blend the terms: one set, or a set for each channel.
	Weights []float64 `json:"weights"`
	// Error is each channel's mean squared error, and Spread the part of it
	// that the filter's own covariance accounts for.
	Error  []float64 `json:"error"`
	Spread []float64 `json:"spread"`
}

const (
	// separateChannels is the most channels that each get their own weights.
	separateChannels = 64
	// A calibration forecasts from originValues/channels frames, and no fewer
	// than fewestOrigins where the series has them.
	originValues, fewestOrigins = 3000, 1000
	// settling is the number of frames that the filter gets before it is judged.
	settling = 10
)

// groups returns the number of sets of weights.
func (m *Model) groups() int {
	if channels := len(m.FrameMean); channels <= separateChannels && m.Net.Shape.Height == 0 {
		return channels
	}
	return 1
}

// Calibrate fits the blend for each of the ascending horizons, to forecasts
// made within s.
func (m *Model) Calibrate(ctx context.Context, s task.Series, horizons []int) error {
	count, groups := m.termCount(), m.groups()
	sums := make([][]linalg.Gram, len(horizons))
	for i := range sums {
		for range groups {
			sums[i] = append(sums[i], linalg.Gram{XX: mat.NewDense(count, count, nil), XY: mat.NewDense(count, 1, nil)})
		}
	}
	if m.Config.Lags > 0 {
		product := nn.NewMatrix(count, count)
		_, err := m.replay(ctx, s, horizons, func(i int, t *terms, truth []float64) {
			t.accumulate(sums[i], truth, product)
		})
		if err != nil {
			return err
		}
	}
	m.Horizons = make([]Horizon, len(horizons))
	for i, steps := range horizons {
		m.Horizons[i].Steps = steps
		for _, sum := range sums[i] {
			weights, err := m.blend(sum)
			if err != nil {
				return err
			}
			m.Horizons[i].Weights = append(m.Horizons[i].Weights, weights...)
		}
	}
	return nil
}

// blend solves for one set of weights. The decoder has been trained on the very
// frames that judge it here, so the solution is mixed with one that leaves it out.
func (m *Model) blend(sum linalg.Gram) ([]float64, error) {
	if m.Config.Lags == 0 {
		return []float64{1}, nil
	}
	count := m.termCount()
	lambda := 1e-6*mat.Trace(sum.XX)/float64(count) + 1e-9
	if m.Net.Shape.Height > 0 {
		lambda *= 3000 // neighbouring pixels and frames are far from independent samples
	}
	xx := mat.NewSymDense(count, sum.XX.RawMatrix().Data)
	weights := make([]float64, count)
	add := func(share float64, basis *mat.Dense) error {
		w, err := linalg.Gram{XX: linalg.Product(basis.T(), linalg.Product(xx, basis)), XY: linalg.Product(basis.T(), sum.XY)}.Ridge(lambda)
		if err == nil {
			floats.AddScaled(weights, share, linalg.Product(basis, w).RawMatrix().Data)
		}
		return err
	}
	without, with := m.blends()
	return weights, errors.Join(add(m.Config.Trust, with), add(1-m.Config.Trust, without))
}

// accumulate adds one forecast to the normal equations of the weights.
func (t *terms) accumulate(sums []linalg.Gram, truth []float64, product nn.Matrix) {
	for c, v := range truth {
		t.scratch[c] = float32(v) - t.mean[c]
	}
	if len(sums) < t.Cols {
		kernel.Gemm(product, t.Matrix, t.Matrix, kernel.Options{TransB: true})
		for k := range t.Rows {
			sums[0].XY.RawRowView(k)[0] += kernel.Dot(t.Row(k), t.scratch)
			for j, v := range product.Row(k) {
				sums[0].XX.RawRowView(k)[j] += float64(v)
			}
		}
		return
	}
	for c, sum := range sums {
		xx, xy := sum.XX.RawMatrix().Data, sum.XY.RawMatrix().Data
		for k := range t.Rows {
			v := float64(t.Data[k*t.Stride+c])
			xy[k] += v * float64(t.scratch[c])
			for j := k; j < t.Rows; j++ { // a solve reads only the upper triangle
				xx[k*t.Rows+j] += v * float64(t.Data[j*t.Stride+c])
			}
		}
	}
}

// Measure records the errors of the forecasts that [Model.Calibrate] fitted,
// which a [Filter] needs. The horizons must be 1, 2, 3 and so on.
func (m *Model) Measure(ctx context.Context, s task.Series) error {
	steps, counts := make([]int, len(m.Horizons)), make([]float64, len(m.Horizons))
	for i := range m.Horizons {
		steps[i], m.Horizons[i].Error = i+1, make([]float64, s.Channels)
	}
	forecast := make([]float64, s.Channels)
	st, err := m.replay(ctx, s, steps, func(i int, t *terms, truth []float64) {
		t.sum(forecast, m.Horizons[i].Weights)
		for c, v := range forecast {
			m.Horizons[i].Error[c] += (v - truth[c]) * (v - truth[c])
		}
		counts[i]++
	})
	if err != nil {
		return err
	}
	belief := st.filter.Belief()
	for i := range m.Horizons {
		// Weights fitted to these very forecasts flatter them: this is
		// Akaike's correction.
		fitted, values := float64(m.termCount()), counts[i]*float64(s.Channels/m.groups())
		floats.Scale((values+fitted)/max(1, values-fitted)/max(1, counts[i]), m.Horizons[i].Error)
		belief = m.Kalman.Advance(belief)
		m.Horizons[i].Spread = m.spread(belief.Cov)
	}
	return nil
}

// replay filters s and, at origins spread over it, shows visit the terms and
// the true scaled frame for each horizon's index.
func (m *Model) replay(ctx context.Context, s task.Series, horizons []int, visit func(int, *terms, []float64)) (*stream, error) {
	st, t := m.newStream(), m.newTerms()
	from := min(st.recent.Rows+settling, s.Len()/2)
	origins := max(originValues/s.Channels, fewestOrigins)
	steps, frame := append([]int{0}, horizons...), make([]float64, s.Channels)
	// An even stride could keep step with the series' own period.
	random, share := nn.NewRNG(0), float64(origins)/float64(s.Len()-from)
	for now := range s.Len() {
		m.Net.Scaler.Apply(frame, s.Frame(now))
		if err := st.step(frame, true); err != nil {
			return nil, err
		}
		if now < from || random.Float64() >= share {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		decoded := st.decode(steps)
		t.setPresent(decoded.Row(0), st.recent)
		for i, ahead := range horizons {
			if now+ahead < s.Len() {
				m.Net.Scaler.Apply(frame, s.Frame(now+ahead))
				t.setForecast(decoded.Row(i + 1))
				visit(i, t, frame)
			}
		}
	}
	return st, nil
}
