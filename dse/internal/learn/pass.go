package learn

import (
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// pass is the networks evaluated along a stretch of a series, without dropout.
// Time t counts the rows of y.
type pass struct {
	config Config
	nets   *networks
	// y and m have a row per time.
	y, m nn.Matrix
	// Row i of past, x and phi belongs to time i+Window: the head on the
	// window before it, the state, and the state's dictionary.
	past, x, phi nn.Matrix
	// The rest is scratch.
	mirrored, paired, future nn.Matrix
}

func newPass(c Config, nets *networks, shape task.Shape) *pass {
	times := shape.Length - c.Delays + 1
	states := times - c.Window
	return &pass{
		config: c, nets: nets,
		y: nn.NewMatrix(times, c.Delays*shape.Channels), m: nn.NewMatrix(times, c.Features),
		past: nn.NewMatrix(states, c.Features), x: nn.NewMatrix(states, c.States), phi: nn.NewMatrix(states, c.StateFeatures),
		mirrored: nn.NewMatrix(times-1, c.Features),
	}
}

// pairs returns the number of states that have a whole future window.
func (p *pass) pairs() int {
	return p.m.Rows - 2*p.config.Window + 1
}

// aligned returns the encodings that belong to the rows of x.
func (p *pass) aligned() nn.Matrix {
	return p.m.Slice(p.config.Window, p.m.Rows)
}

func (p *pass) load(s task.Series, scaler linalg.Scaler) {
	embed(p.y, s, scaler)
}

// encode computes m and past from y.
func (p *pass) encode() {
	p.nets.codec.EncodeAll(p.m, p.y)
	if !p.config.CCA {
		return
	}
	earlier := p.m.Slice(0, p.m.Rows-1)
	if !p.config.MirrorPast {
		p.nets.head.Infer(p.past, earlier)
		return
	}
	reverseRows(p.mirrored, earlier)
	p.nets.head.Infer(p.past, p.mirrored)
	p.mirrored.Slice(0, p.past.Rows).CopyFrom(p.past)
	reverseRows(p.past, p.mirrored.Slice(0, p.past.Rows))
}

// realize refits r to the encodings.
func (p *pass) realize(r realization) error {
	if !p.config.CCA {
		return nil
	}
	if p.future.Data == nil {
		p.paired, p.future = p.mirrored.Slice(0, p.pairs()), nn.NewMatrix(p.pairs(), p.config.Features)
	}
	p.paired.CopyFrom(p.past.Slice(0, p.pairs()))
	// Unless the past is mirrored, a future window is a later time's past.
	known := 0
	if !p.config.MirrorPast {
		known = p.pairs() - 1
		p.future.Slice(0, known).CopyFrom(p.past.Slice(p.config.Window, p.past.Rows))
	}
	p.nets.head.Infer(p.future.Slice(known, p.pairs()), p.m.Slice(p.config.Window+known, p.m.Rows))
	return r.fit(p.paired, p.future, p.config.CCALoading)
}

// project computes x from the encodings.
func (p *pass) project(r realization) {
	if p.config.CCA {
		kernel.Gemm(p.x, p.past, r.state, kernel.Options{Bias: r.offset.Data})
	} else {
		p.x.CopyFrom(p.aligned())
	}
}

func reverseRows(dst, src nn.Matrix) {
	for i := range src.Rows {
		copy(dst.Row(src.Rows-1-i), src.Row(i))
	}
}
