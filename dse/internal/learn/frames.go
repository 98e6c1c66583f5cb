package learn

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// fitScaler standardises each channel for the mlp codec, if asked. The picture codecs
// work in [0, 1], so pixels share one map, which leaves that range as it is.
func fitScaler(c Config, s task.Series) (linalg.Scaler, error) {
	for i, v := range s.Data {
		if math.IsNaN(v - v) {
			return linalg.Scaler{}, fmt.Errorf("frame %d, channel %d is %v: training needs a series without gaps", i/s.Channels, i%s.Channels, v)
		}
	}
	if floats.Equal(s.Data[s.Channels:], s.Data[:len(s.Data)-s.Channels]) {
		return linalg.Scaler{}, errors.New("every channel is constant: there are no dynamics to learn")
	}
	if c.Codec == "mlp" && c.Standardize {
		return linalg.FitScaler(mat.NewDense(s.Len(), s.Channels, s.Data)), nil
	}
	low, high := floats.Min(s.Data), floats.Max(s.Data)
	if c.Codec == "mlp" || low >= 0 && high <= 1 && high-low > 0.5 {
		low, high = 0, 1
	}
	scaler := linalg.Scaler{Mean: make([]float64, s.Channels), Scale: make([]float64, s.Channels)}
	floats.AddConst(low, scaler.Mean)
	floats.AddConst(high-low, scaler.Scale)
	return scaler, nil
}

// addCopies lengthens a series of pictures by copies that are each mirrored,
// turned and shifted as a whole. One sequence shows few motions, and the
// networks would learn them by heart.
func (t *Trainer) addCopies() {
	c, given := t.config, t.series
	copies := c.copies(given.Len())
	if copies == 0 {
		return
	}
	t.series.Data = slices.Grow(slices.Clip(given.Data), copies*len(given.Data))
	frame, moved := nn.NewMatrix(1, given.Channels), nn.NewMatrix(1, given.Channels)
	for range copies {
		motion := t.rng.Uint64()
		for i := range given.Len() {
			embed(frame, given.Slice(i, i+1), t.scaler)
			t.nets.codec.Augment(moved.Data, frame.Data, nn.NewRNG(motion))
			values := moved.Float64()
			t.scaler.Invert(values, values)
			t.series.Data = append(t.series.Data, values...)
		}
	}
}

// embed fills row i of y with the scaled frames i to i+delays-1, oldest first.
func embed(y nn.Matrix, s task.Series, scaler linalg.Scaler) {
	kept, frame := y.Cols-s.Channels, make([]float64, s.Channels)
	put := func(dst []float32, t int) {
		scaler.Apply(frame, s.Frame(t))
		for j, v := range frame {
			dst[j] = float32(v)
		}
	}
	older := kept / s.Channels
	for t := range older {
		put(y.Row(0)[t*s.Channels:], t)
	}
	for i := range y.Rows {
		if i > 0 {
			copy(y.Row(i), y.Row(i - 1)[s.Channels:])
		}
		put(y.Row(i)[kept:], i+older)
	}
}

// dense copies a float32 matrix to float64.
func dense(m nn.Matrix) *mat.Dense {
	return mat.NewDense(m.Rows, m.Cols, m.Float64())
}

// single copies a contiguous float64 matrix to float32.
func single(m *mat.Dense) nn.Matrix {
	raw := m.RawMatrix()
	return nn.FromFloat64(raw.Rows, raw.Cols, raw.Data[:raw.Rows*raw.Cols])
}
