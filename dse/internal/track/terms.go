package track

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
)

const (
	// blurs is the number of blurred copies of a picture that a blend takes.
	blurs = 3
	// typicalChange keeps the rows that are scaled by the change as large as the others.
	typicalChange = 0.1
)

// terms holds the frames, less the mean frame, of which a forecast is a
// weighted sum. Row 0 is the decoder's forecast, and changes with the horizon.
// Row 1 is the decoder's view of the present, and the recent frames follow.
//
// The decoder loses detail that those frames still have. For pictures they
// come with blurred copies, so that the weights can form a spatial filter, and
// every row comes again times the size of the last change between pictures, so
// that the weights can follow the motion and the noise.
type terms struct {
	nn.Matrix
	mean          []float32
	height, width int
	lags          int
	change        float32
	scratch       []float32
}

// termCount returns the rows of a model's terms.
func (m *Model) termCount() int {
	switch {
	case m.Config.Lags == 0:
		return 1
	case m.Net.Shape.Height > 0:
		return 2 * (3 + m.Config.Lags*(2+blurs))
	}
	return 2 + m.Config.Lags
}

// blends returns two sets of combinations of the terms, a column each. The
// first leaves the decoder out. The second has it, and for pictures little
// else: what it misses of the present picture, and the brightness. More than
// that learns the training sequence's own swing.
func (m *Model) blends() (without, with *mat.Dense) {
	count, pictures := m.termCount(), m.Net.Shape.Height > 0
	without, with = mat.NewDense(count, count, nil), mat.NewDense(count, count, nil)
	half := count
	if pictures {
		half /= 2
	}
	for k := range count {
		row := k % half
		if row >= 2 {
			without.Set(k, k, 1)
		}
		switch {
		case !pictures, row == 0, row == 3+blurs, row == half-1:
			with.Set(k, k, 1)
		case row == 2:
			with.Set(k, k, 1)
			with.Set(k-1, k, -1)
		}
	}
	return without, with
}

func (m *Model) newTerms() *terms {
	channels := len(m.FrameMean)
	return &terms{
		Matrix: nn.NewMatrix(m.termCount(), channels), mean: nn.FromFloat64(1, channels, m.FrameMean).Data,
		height: m.Net.Shape.Height, width: m.Net.Shape.Width, lags: m.Config.Lags, scratch: make([]float32, channels),
	}
}

// setPresent fills the rows that every horizon shares.
func (t *terms) setPresent(decoded []float32, recent nn.Matrix) {
	if t.lags == 0 {
		return
	}
	kernel.Combine(t.Row(1), 1, decoded, -1, t.mean)
	row := 2
	for lag := range t.lags {
		kernel.Combine(t.Row(row), 1, recent.Row(recent.Rows-1-lag), -1, t.mean)
		if row++; t.height == 0 {
			continue
		}
		for level := range blurs {
			t.blur(t.Row(row), t.Row(row-1), 1<<level)
			row++
		}
		var brightness [1]float32
		kernel.ColumnSums(brightness[:], kernel.Shape(t.Row(row-1), t.Cols, 1))
		kernel.Scale(t.Row(row), 0, t.mean, brightness[0]/float32(t.Cols))
		row++
	}
	if t.height == 0 {
		return
	}
	copy(t.Row(row), t.mean)
	kernel.Combine(t.scratch, 1, recent.Row(recent.Rows-1), -1, recent.Row(recent.Rows-2))
	t.change = float32(math.Sqrt(kernel.Dot(t.scratch, t.scratch)/float64(t.Cols)) / typicalChange)
	for i := 1; i < t.Rows/2; i++ {
		kernel.Scale(t.Row(t.Rows/2+i), t.change, t.Row(i), 0)
	}
}

// setForecast fills the rows that belong to one horizon.
func (t *terms) setForecast(decoded []float32) {
	kernel.Combine(t.Row(0), 1, decoded, -1, t.mean)
	if t.height > 0 && t.lags > 0 {
		kernel.Scale(t.Row(t.Rows/2), t.change, t.Row(0), 0)
	}
}

// blur takes half of each pixel and a quarter of those at a distance on either
// side, down and then across, repeating the edges.
func (t *terms) blur(dst, src []float32, distance int) {
	w := t.width
	for i := range t.height {
		above, below := src[max(i-distance, 0)*w:][:w], src[min(i+distance, t.height-1)*w:][:w]
		line, out := t.scratch[:w], dst[i*w:][:w]
		kernel.Combine(line, 0.25, above, 0.25, below)
		kernel.Combine(line, 1, line, 0.5, src[i*w:][:w])
		for j := range out {
			out[j] = 0.5*line[j] + 0.25*(line[max(j-distance, 0)]+line[min(j+distance, w-1)])
		}
	}
}

// sum sets dst to the mean frame plus the weighted rows. The weights are a set
// that all channels share, or a set for each channel.
func (t *terms) sum(dst []float64, weights []float64) {
	if len(weights) == t.Rows {
		copy(t.scratch, t.mean)
		for k, weight := range weights {
			kernel.Combine(t.scratch, 1, t.scratch, float32(weight), t.Row(k))
		}
		widen(dst, t.scratch)
		return
	}
	for c := range dst {
		dst[c] = float64(t.mean[c])
		for k, weight := range weights[c*t.Rows:][:t.Rows] {
			dst[c] += weight * float64(t.Data[k*t.Stride+c])
		}
	}
}
