package hankel

import (
	"context"
	"iter"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// chunkRows is how many windows are lifted at a time.
const chunkRows = 4096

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
		overlap := o.history + frames - 1
		for from := 0; from+overlap < s.Len(); from += chunkRows {
			if !yield(from, o.apply(s.Slice(from, min(from+chunkRows+overlap, s.Len())))) {
				return
			}
		}
	}
}

func sumWindows(ctx context.Context, s task.Series, lift observables, frames int, centre bool) (*windows, error) {
	side := frames * lift.width
	w := &windows{lift: lift, rows: s.Len() - lift.history - frames + 1, gram: mat.NewDense(side, side, nil)}
	sums := make([]float64, side)
	for _, chunk := range lift.chunks(s, frames) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		w.add(chunk, frames, sums)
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

// add sums one chunk of observables into the Gram matrix's upper blocks. Along a
// diagonal of blocks each sum differs from the one before by a term at either
// end, so only the first needs a pass over the data.
func (w *windows) add(rows *mat.Dense, frames int, sums []float64) {
	chunk := mat.DenseCopyOf(rows.T())
	width, length := chunk.Dims()
	n, gram := length-frames+1, w.gram.RawMatrix()
	product := func(a, b, lag int) float64 { return floats.Dot(chunk.RawRowView(a)[:n], chunk.RawRowView(b)[lag:][:n]) }
	if w.lift.vectorized {
		products := laggedProducts(rows, chunk, frames)
		product = func(a, b, lag int) float64 { return products[(lag*width+a)*width+b] }
	}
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
				for i, sum := 0, product(a, b, lag); ; i++ {
					if gram.Data[(i*width+a)*gram.Stride+(i+lag)*width+b] += sum; i+lag == frames-1 {
						break
					}
					sum += x[i+n]*y[i+n] - x[i]*y[i]
				}
			}
		}
	}
}

// laggedProducts returns, lag after lag, the product of the windows' first frames
// with their frames lag later. columns is the transpose of rows.
func laggedProducts(rows, columns *mat.Dense, frames int) []float64 {
	const run = 128 // rows that stay in cache
	length, width := rows.Dims()
	products, part, left := make([]float64, frames*width*width), make([]float64, width*width), make([]float64, width*run)
	for from := 0; from <= length-frames; from += run {
		n := min(run, length-frames+1-from)
		for a := range width {
			copy(left[a*n:][:n], columns.RawRowView(a)[from:])
		}
		for lag := range frames {
			kernel.Mul64(part, left[:width*n], rows.RawMatrix().Data[(from+lag)*width:][:n*width], width, n, width)
			floats.Add(products[lag*len(part):][:len(part)], part)
		}
	}
	return products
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
