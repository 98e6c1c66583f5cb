package neural

import (
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// forecaster filters one frame and rolls the mean forward, in one program.
type forecaster struct {
	coder                         *Coder
	frame, belief, next, expected *nn.Node
	program                       *nn.Program
}

func (m *model) newForecaster(in task.Input) *forecaster {
	g := nn.NewGraph(nil)
	start, meanWidth := m.dynamics.Start()
	f := &forecaster{coder: m.coder, frame: g.Input(1, in.Train.Channels), belief: g.Input(1, len(start))}
	copy(f.belief.Value().Data, start)
	f.next, _ = m.dynamics.Filter(g, f.belief, m.coder.Encode(g, f.frame, m.encoding))
	f.expected = m.dynamics.Emit(g, g.JoinRows(m.rollOut(g, g.Columns(f.next, 0, meanWidth), in.Horizons)...))
	f.program = g.Compile(f.expected, nil)
	return f
}

func (f *forecaster) Step(frame []float64, predictions [][]float64) error {
	f.frame.Bind(f.coder.Scale(frame))
	f.program.Forward()
	f.belief.Value().CopyFrom(f.next.Value())
	f.coder.Decode(predictions, f.expected.Value())
	return nil
}
