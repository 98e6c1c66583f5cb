package learn

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// Net is a trained model. It keeps scratch space, so one goroutine uses it at
// a time; [Net.Clone] gives another its own.
type Net struct {
	Config Config
	// Shape is that of the training series, taken as real.
	Shape  task.Shape
	Scaler linalg.Scaler
	// Transfer is V_A, solved on the whole training series: φ(x_{t+1}) is
	// about φ(x_t)·Transfer.
	Transfer *mat.Dense

	nets        *networks
	realization realization
}

// RestoreNet returns a net with a copy of what [Net.Weights] returned. The
// caller sets Scaler and Transfer.
func RestoreNet(c Config, shape task.Shape, weights [][]float32) (*Net, error) {
	errSizes := errors.New("the weights do not have the sizes that the parameters call for")
	// A damaged file must not make the networks far larger than itself.
	if c.Codec == "mlp" && (len(weights) == 0 || len(weights[0]) < c.Delays*shape.Channels) {
		return nil, errSizes
	}
	nets, err := newNetworks(nn.NewRNG(0), c, shape)
	if err != nil {
		return nil, err
	}
	n := &Net{Config: c, Shape: shape, nets: nets, realization: newRealization(c)}
	if !slices.EqualFunc(n.Weights(), weights, func(a, b []float32) bool { return len(a) == len(b) }) {
		return nil, errSizes
	}
	for i, own := range n.Weights() {
		copy(own, weights[i])
	}
	return n, nil
}

// Weights returns views of the networks' weights and of the map to the state.
func (n *Net) Weights() [][]float32 {
	var weights [][]float32
	for _, p := range n.nets.params() {
		weights = append(weights, p.Value.Data)
	}
	return append(weights, n.realization.state.Data, n.realization.offset.Data)
}

// Clone returns a copy with weights and scratch space of its own.
func (n *Net) Clone() *Net {
	clone, err := RestoreNet(n.Config, n.Shape, n.Weights())
	if err != nil {
		panic(fmt.Sprintf("learn: sizes that built one net failed for its copy: %v", err))
	}
	clone.Scaler, clone.Transfer = n.Scaler, n.Transfer
	return clone
}

// Finish returns the model as it stands, with the CCA and V_A solved afresh.
// Training may go on afterwards, unaffected.
func (t *Trainer) Finish() (*Net, error) {
	c, length := t.config, t.series.Len()
	n := (&Net{Config: c, Shape: t.series.Shape(), Scaler: t.scaler, nets: t.nets, realization: t.realization}).Clone()

	// A series longer than an epoch goes through the pass in stretches, the
	// last first, each overlapping the one after it by a state's context.
	p, stretch := t.pass, min(length, c.EpochFrames)
	var sum linalg.Gram
	for steps := length - c.Delays - c.Window; steps > 0; {
		take := min(steps, p.phi.Rows-1)
		steps -= take
		if stretch < length {
			p.load(t.series.Slice(steps, steps+stretch), t.scaler)
		}
		p.encode()
		if sum.XX == nil {
			if err := p.realize(n.realization); err != nil {
				return nil, err
			}
		}
		p.project(n.realization)
		p.nets.phi.Infer(p.phi, p.x)
		sum.Add(gram(p.phi.Slice(0, take), p.phi.Slice(1, take+1)))
	}
	var err error
	n.Transfer, err = sum.Ridge(c.RidgeA)
	return n, err
}

// Features are the networks' values along a series, with a row per frame from
// First on.
type Features struct {
	First int
	// Encoded is m_t, States x_t and Dictionary φ(x_t). With the CCA, x_t
	// depends only on the frames before t.
	Encoded, States, Dictionary *mat.Dense
}

// First returns the number of frames that go before the first state.
func (n *Net) First() int {
	return n.Config.Delays - 1 + n.Config.Window
}

// Features evaluates the networks along a series that has the training series'
// channels and more than [Net.First] frames.
func (n *Net) Features(s task.Series) Features {
	s = s.Real()
	c, first := n.Config, n.First()
	rows := s.Len() - first
	f := Features{
		First: first, Encoded: mat.NewDense(rows, c.Features, nil),
		States: mat.NewDense(rows, c.States, nil), Dictionary: mat.NewDense(rows, c.StateFeatures, nil),
	}
	chunk := min(rows, 2048)
	p := newPass(c, n.nets, s.Slice(0, first+chunk).Shape())
	for from := 0; from < rows; from += chunk {
		from = min(from, rows-chunk)
		p.load(s.Slice(from, from+first+chunk), n.Scaler)
		p.encode()
		p.project(n.realization)
		p.nets.phi.Infer(p.phi, p.x)
		linalg.Rows(f.Encoded, from, from+chunk).Copy(dense(p.aligned()))
		linalg.Rows(f.States, from, from+chunk).Copy(dense(p.x))
		linalg.Rows(f.Dictionary, from, from+chunk).Copy(dense(p.phi))
	}
	return f
}

// Suits reports whether [Net.Features] can take the series.
func (n *Net) Suits(s task.Series) error {
	if channels := realChannels(s.Shape()); channels != n.Shape.Channels {
		return fmt.Errorf("the series has %d real channels, and the model was fitted to %d", channels, n.Shape.Channels)
	}
	if s.Len() <= n.First() {
		return fmt.Errorf("the series has %d frames, and the model's windows need more than %d", s.Len(), n.First())
	}
	return nil
}
