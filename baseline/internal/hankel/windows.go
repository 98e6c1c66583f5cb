package hankel

import (
	"context"
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// chunkRows is how many windows are lifted at a time. The vector kernels take
// cachedRows, to stay in cache.
const chunkRows, cachedRows = 4096, 256

// windows holds the second moments of every window of a lifted series. A window
// is a row of consecutive frames' observables, the oldest first.
type windows struct {
	lift observables
	rows int
	gram *mat.Dense
	// mean is nil unless gram is taken about it.
	mean []float64
}

// chunks yields the index of a run of windows, and the observables they cover.
func (o observables) chunks(s task.Series, frames int) iter.Seq2[int, *mat.Dense] {
	return func(yield func(int, *mat.Dense) bool) {
		overlap, size := o.history+frames-1, chunkRows
		if o.vectorized {
			size = min(size, max(cachedRows, 8*overlap))
		}
		for from := 0; from+overlap < s.Len(); from += size {
			if !yield(from, o.apply(s.Slice(from, min(from+size+overlap, s.Len())))) {
				return
			}
		}
	}
}

func sumWindows(ctx context.Context, s task.Series, lift observables, frames int, centre bool) (*windows, error) {
	side := frames * lift.width
	w := &windows{lift: lift, rows: s.Len() - lift.history - frames + 1, gram: mat.NewDense(side, side, nil)}
	sums := make([]float64, side)
	var scratch []float64
	for _, chunk := range lift.chunks(s, frames) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if lift.vectorized {
			scratch = w.addProducts(chunk, frames, sums, scratch)
		} else {
			w.add(mat.DenseCopyOf(chunk.T()), frames, sums)
		}
	}
	if centre {
		w.mean = floats.ScaleTo(make([]float64, side), 1/float64(w.rows), sums)
	}
	for i := range side {
		row := w.gram.RawRowView(i)
		if centre {
			floats.AddScaled(row[i:], -sums[i], w.mean[i:])
		}
		for j := range i {
			row[j] = w.gram.At(j, i)
		}
	}
	if lift.parts == 2 {
		// Adding the moments of i times each window makes a real fit
		// complex-linear.
		turned := timesI(mat.DenseCopyOf(timesI(w.gram).T()))
		w.gram.Add(w.gram, turned)
	}
	return w, nil
}

// add sums one chunk, which has a row per observable, into the Gram matrix's
// upper blocks. Along a diagonal of blocks each sum differs from the one before
// by a term at either end, so only the first needs a pass over the data.
func (w *windows) add(chunk *mat.Dense, frames int, sums []float64) {
	width, length := chunk.Dims()
	n, gram := length-frames+1, w.gram.RawMatrix()
	for a := range width {
		x := chunk.RawRowView(a)
		for i, sum := 0, floats.Sum(x[:n]); ; i++ {
			if sums[i*width+a] += sum; i == frames-1 {
				break
			}
			sum += x[i+n] - x[i]
		}
		for b := range width {
			for lag := range frames {
				if lag == 0 && b < a {
					continue
				}
				y := chunk.RawRowView(b)[lag:]
				for i, sum := 0, floats.Dot(x[:n], y[:n]); ; i++ {
					if gram.Data[(i*width+a)*gram.Stride+(i+lag)*width+b] += sum; i+lag == frames-1 {
						break
					}
					sum += x[i+n]*y[i+n] - x[i]*y[i]
				}
			}
		}
	}
}

// addProducts is add for a chunk with a row per frame, by one matrix product for
// each upper block. It returns its scratch space for the next call.
func (w *windows) addProducts(chunk *mat.Dense, frames int, sums, scratch []float64) []float64 {
	length, width := chunk.Dims()
	n, rows := length-frames+1, chunk.RawMatrix().Data
	scratch = slices.Grow(scratch[:0], width*(width+n))[:width*(width+n)]
	block, columns := scratch[:width*width], scratch[width*width:][:width*n]
	for i := range frames {
		for a := range width {
			column := columns[a*n:][:n]
			for t := range column {
				column[t] = rows[(i+t)*width+a]
			}
			sums[i*width+a] += floats.Sum(column)
		}
		for j := i; j < frames; j++ {
			kernel.Mul64(block, columns, rows[j*width:][:n*width], width, n, width)
			for a := range width {
				floats.Add(w.gram.RawRowView(i*width + a)[j*width:][:width], block[a*width:][:width])
			}
		}
	}
	return scratch
}

// timesI multiplies the columns of a, which hold re, im pairs, by i.
func timesI(a *mat.Dense) *mat.Dense {
	rows, cols := a.Dims()
	out := mat.NewDense(rows, cols, nil)
	for i := 0; i < rows; i += 2 {
		floats.ScaleTo(out.RawRowView(i), -1, a.RawRowView(i+1))
		out.SetRow(i+1, a.RawRowView(i))
	}
	return out
}

// block returns the moments between two runs of frames of a window, each given
// by its first frame.
func (w *windows) block(first, second, frames int) *mat.Dense {
	width := w.lift.width
	return w.gram.Slice(first*width, (first+frames)*width, second*width, (second+frames)*width).(*mat.Dense)
}

// coordinates returns every window of s, less the mean if there is one, times
// basis. It returns nil when s is shorter than a window.
func (w *windows) coordinates(s task.Series, frames int, basis *mat.Dense) *mat.Dense {
	side, rank := basis.Dims()
	rows := s.Len() - w.lift.history - frames + 1
	if rows < 1 {
		return nil
	}
	out := mat.NewDense(rows, rank, nil)
	for from, chunk := range w.lift.chunks(s, frames) {
		embedded := linalg.Delays(chunk.RawMatrix().Data, w.lift.width, frames)
		count := embedded.RawMatrix().Rows
		if w.mean != nil {
			for t := range count {
				floats.Sub(embedded.RawRowView(t), w.mean[:side])
			}
		}
		kernel.Mul64(out.RawMatrix().Data[from*rank:][:count*rank], embedded.RawMatrix().Data, basis.RawMatrix().Data, count, side, rank)
	}
	return out
}
