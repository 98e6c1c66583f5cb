package track

import (
	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/internal/num/kalman"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// stream runs the feature-space filter along scaled frames, and decodes its
// predictions.
type stream struct {
	model  *Model
	net    *learn.Net
	filter *kalman.Filter
	// recent holds the last frames, oldest first. Until there are enough, the
	// first frame stands for those before it.
	recent nn.Matrix
	seen   int
	// relift takes a mean to φ of the state that it reads out as. It does
	// nothing unless forecasts make that round trip.
	relift func(mean []float64)

	// The rest is scratch.
	psi, m, y   nn.Matrix
	observation []float64
	mean, next  []float64
}

func (m *Model) newStream() *stream {
	c := m.Net.Config
	s := &stream{
		model: m, net: m.Net.Clone(), filter: m.Kalman.NewFilter(),
		recent:      nn.NewMatrix(max(c.Delays, m.Config.Lags, 2), len(m.FrameMean)),
		observation: make([]float64, c.ObservationFeatures),
		mean:        make([]float64, c.StateFeatures), next: make([]float64, c.StateFeatures),
		relift: func([]float64) {},
	}
	s.reserve(1)
	if c.Neural {
		transfer, observation := s.net.NeuralOperators()
		s.filter.Move, s.filter.See = onVectors(transfer), onVectors(observation)
	}
	if m.Config.RoundTrip {
		readout, dictionary := s.net.StateNetworks()
		read, lift, state := onVectors(readout), onVectors(dictionary), make([]float64, c.States)
		s.relift = func(mean []float64) {
			floats.Add(mean, m.PhiMean)
			read(state, mean)
			lift(mean, state)
			floats.Sub(mean, m.PhiMean)
		}
	}
	return s
}

func onVectors(network *nn.MLP) func(dst, x []float64) {
	var in, out nn.Matrix
	return func(dst, x []float64) {
		if in.Data == nil {
			in, out = nn.NewMatrix(1, len(x)), nn.NewMatrix(1, len(dst))
		}
		in.SetFloat64(x)
		network.Infer(out, in)
		widen(dst, out.Data)
	}
}

func widen(dst []float64, src []float32) {
	for i, v := range src {
		dst[i] = float64(v)
	}
}

// reserve makes room to decode this many predictions at once.
func (s *stream) reserve(rows int) {
	if c := s.net.Config; rows > s.y.Rows {
		s.psi, s.m = nn.NewMatrix(rows, c.ObservationFeatures), nn.NewMatrix(rows, c.Features)
		s.y = nn.NewMatrix(rows, c.Delays*s.recent.Cols)
	}
}

// step takes the next frame. One that is not observed is only a guess, which
// fills the window of delays and does not correct the state.
func (s *stream) step(frame []float64, observed bool) error {
	s.remember(frame)
	if !observed {
		return s.filter.Step(nil)
	}
	width := s.y.Cols
	window := nn.Matrix{Rows: 1, Cols: width, Stride: width, Data: s.recent.Data[len(s.recent.Data)-width:]}
	s.net.Observe(s.psi.Slice(0, 1), s.m.Slice(0, 1), window)
	widen(s.observation, s.psi.Row(0))
	floats.Sub(s.observation, s.model.PsiMean)
	return s.filter.Step(s.observation)
}

// remember makes frame the last of the recent ones.
func (s *stream) remember(frame []float64) {
	last := s.recent.Rows - 1
	copy(s.recent.Data, s.recent.Data[s.recent.Cols:])
	s.recent.Slice(last, last+1).SetFloat64(frame)
	if s.seen++; s.seen == 1 {
		for i := range last {
			copy(s.recent.Row(i), s.recent.Row(last))
		}
	}
}

// decode returns a row for each of the ascending steps ahead: the frame that
// the filter's mean leads to. It is valid until the next call.
func (s *stream) decode(steps []int) nn.Matrix {
	s.reserve(len(steps))
	copy(s.mean, s.filter.Belief().Mean)
	s.relift(s.mean)
	at := 0
	for i, step := range steps {
		for ; at < step; at++ {
			s.filter.Move(s.next, s.mean)
			s.mean, s.next = s.next, s.mean
			s.relift(s.mean)
		}
		s.filter.See(s.observation, s.mean)
		floats.Add(s.observation, s.model.PsiMean)
		s.psi.Slice(i, i+1).SetFloat64(s.observation)
	}
	y := s.y.Slice(0, len(steps))
	s.net.Render(y, s.m.Slice(0, y.Rows), s.psi.Slice(0, y.Rows))
	return y.Columns(y.Cols-s.recent.Cols, y.Cols)
}
