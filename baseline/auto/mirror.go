package auto

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
	"github.com/dsweep/dsweep/task"
)

// withoutMirrors drops the half of a pair that a complex series does not have. The fit
// treats real and imaginary parts as channels, and so finds every rotation both ways.
func (m *model) withoutMirrors(entries []entry, s task.Series) []entry {
	if m.reducer.axes == nil {
		return entries
	}
	// Regress the components on the eigenfunctions. The two entries of a pair stand for
	// the real and the imaginary part.
	functions, first := m.functions(s)
	y, count := m.reducer.apply(s), len(entries)
	components := gram.Columns(y)
	g := gram.Sum(count+len(y), first, s.Len(), func(dst []float64, from, rows int) {
		for j, e := range entries {
			for i := range rows {
				value := functions[e.function](from + i)
				if dst[j*rows+i] = real(value); e.conjugate {
					dst[j*rows+i] = imag(value)
				}
			}
		}
		components(dst[count*rows:], from, rows)
	})
	w, _ := gram.Whiten(g.Slice(0, count, 0, count), 1e-11)
	amplitudes := gram.Mul(w, w.T(), g.Slice(0, count, count, count+len(y)))
	shapes, scale := gram.Mul(amplitudes, m.reducer.axes.T()), m.reducer.scaler.Scale

	var kept []entry
	for j, e := range entries {
		if kept = append(kept, e); !e.conjugate {
			continue
		}
		var upper, lower float64
		for c := range s.Channels {
			channel := func(row int) complex128 {
				size := complex(math.Hypot(scale[2*c], scale[2*c+1])+math.SmallestNonzeroFloat64, 0)
				return complex(shapes.At(row, 2*c)*scale[2*c], shapes.At(row, 2*c+1)*scale[2*c+1]) / size
			}
			upper = math.Hypot(upper, cmplx.Abs(channel(j-1)-1i*channel(j)))
			lower = math.Hypot(lower, cmplx.Abs(channel(j-1)+1i*channel(j)))
		}
		// A mode that the channels hardly show has no direction to tell.
		shown := 0.0
		for c := range y {
			shown += math.Pow(amplitudes.At(j-1, c), 2)*g.At(j-1, j-1) + math.Pow(amplitudes.At(j, c), 2)*g.At(j, j)
		}
		if e.driven && shown < 0.01*float64(s.Len()) {
			continue
		}
		switch limit := math.Sqrt(max(1e-10, min(0.1, e.mirrorShare))); {
		case lower < limit*upper:
			kept = kept[:len(kept)-1]
		case upper < limit*lower:
			kept = slices.Delete(kept, len(kept)-2, len(kept)-1)
		}
	}
	return kept
}
