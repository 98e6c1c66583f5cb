package driven

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
)

// feature is a function of the series at each frame, with a mean of about 0.
type feature struct {
	values []float64
	// before and after count the frames at each end that have no value.
	before, after int
}

// table holds the features that taps refer to.
type table []feature

// add appends features, and returns a tap on each at the present frame.
func (t *table) add(columns [][]float64, before, after int) window {
	var added window
	for _, column := range columns {
		added = append(added, tap{feature: len(*t)})
		*t = append(*t, feature{column, before, after})
	}
	return added
}

// tap is the mean of a feature over the frames first to last, counted from the present.
type tap struct{ feature, first, last int }

// window is a vector of taps.
type window []tap

func (w window) shifted(frames int) window {
	moved := make(window, len(w))
	for i, t := range w {
		moved[i] = tap{t.feature, t.first + frames, t.last + frames}
	}
	return moved
}

// mirrored turns a window on the past, which ends at the present frame, into one on the
// future, which starts at the next.
func (w window) mirrored() window {
	turned := make(window, len(w))
	for i, t := range w {
		turned[i] = tap{t.feature, 1 - t.last, 1 - t.first}
	}
	return turned
}

// stacked repeats a window on the present over blocks of the past, of these lengths.
func (w window) stacked(blocks []int) window {
	var stack window
	last := 0
	for _, length := range blocks {
		for _, t := range w {
			stack = append(stack, tap{t.feature, last - length + 1, last})
		}
		last -= length
	}
	return stack
}

// at counts the taps on just the frame at this offset.
func (w window) at(offset int) (count int) {
	for _, t := range w {
		if t.first == offset && t.last == offset {
			count++
		}
	}
	return count
}

// size counts the values behind the taps, or behind those that a whitener keeps.
func (w window) size(whitener *mat.Dense) (size int) {
	for i, t := range w {
		if whitener == nil || whitener.At(i, i) != 0 {
			size += t.last - t.first + 1
		}
	}
	return size
}

// frames returns the range of present frames at which a window has all its values.
func (t table) frames(w window) (from, to int) {
	length := len(t[0].values)
	to = length
	for _, tap := range w {
		from = max(from, t[tap.feature].before-tap.first)
		to = min(to, length-t[tap.feature].after-tap.last)
	}
	return from, to
}

func (t table) fill(w window) gram.Fill {
	sums, next := make([]float64, len(w)), -1
	return func(dst []float64, from, rows int) {
		for j, tap := range w {
			column, values := dst[j*rows:][:rows], t[tap.feature].values[from+tap.first:]
			span := tap.last - tap.first
			if span == 0 {
				copy(column, values)
				continue
			}
			if from != next {
				sums[j] = floats.Sum(values[:span])
			}
			sum, share := sums[j], 1/float64(span+1)
			for i := range column {
				sum += values[i+span]
				column[i] = sum * share
				sum -= values[i]
			}
			sums[j] = sum
		}
		next = from + rows
	}
}

// moments are the covariances within and between some windows, over the same frames.
type moments struct {
	windows    []window
	all        window
	from, to   int
	mean       []float64
	covariance *mat.Dense
}

func (t table) moments(windows ...window) moments {
	m := moments{windows: windows}
	for _, w := range windows {
		m.all = append(m.all, w...)
	}
	m.from, m.to = t.frames(m.all)
	width, fill := len(m.all), t.fill(m.all)
	sums := gram.Sum(width+1, m.from, m.to, func(dst []float64, from, rows int) {
		fill(dst, from, rows)
		for i := range rows {
			dst[width*rows+i] = 1
		}
	})
	sums.Scale(1/m.count(), sums)
	m.mean = sums.RawRowView(width)[:width]
	m.covariance = sums.Slice(0, width, 0, width).(*mat.Dense)
	for i, mean := range m.mean {
		floats.AddScaled(m.covariance.RawRowView(i), -mean, m.mean)
	}
	return m
}

func (m moments) count() float64 { return float64(m.to - m.from) }

// start returns where window i begins among all the taps.
func (m moments) start(i int) (start int) {
	for _, w := range m.windows[:i] {
		start += len(w)
	}
	return start
}

// between returns the covariance of window i with window j.
func (m moments) between(i, j int) mat.Matrix {
	return m.covariance.Slice(m.start(i), m.start(i+1), m.start(j), m.start(j+1))
}

// on spreads weights on window i over all the taps.
func (m moments) on(i int, weights mat.Matrix) *mat.Dense {
	_, count := weights.Dims()
	spread := mat.NewDense(len(m.all), count, nil)
	spread.Slice(m.start(i), m.start(i+1), 0, count).(*mat.Dense).Copy(weights)
	return spread
}

// each visits, a chunk at a time, centred combinations of all the taps.
func (t table) each(m moments, weights mat.Matrix, visit func(columns [][]float64, from int)) {
	means := gram.Mul(mat.NewDense(1, len(m.mean), m.mean), weights).RawRowView(0)
	gram.Project(weights, m.from, m.to, t.fill(m.all), func(columns [][]float64, from int) {
		for j, column := range columns {
			floats.AddConst(-means[j], column)
		}
		visit(columns, from)
	})
}

// variates are combinations of a window's taps, one for each column of weights.
type variates struct {
	window  window
	weights *mat.Dense
}

// addVariates appends variates to the table as features.
func (t *table) addVariates(v variates) window {
	from, to := t.frames(v.window)
	length := len((*t)[0].values)
	columns := gram.NewColumns(v.weights.RawMatrix().Cols, length)
	gram.Project(v.weights, from, to, t.fill(v.window), func(chunk [][]float64, from int) {
		for j, column := range chunk {
			copy(columns[j][from:], column)
		}
	})
	return t.add(columns, from, length-to)
}

// beside joins matrices side by side.
func beside(first mat.Matrix, others ...mat.Matrix) *mat.Dense {
	joined := mat.DenseCopyOf(first)
	for _, other := range others {
		var wider mat.Dense
		wider.Augment(joined, other)
		joined = &wider
	}
	return joined
}
