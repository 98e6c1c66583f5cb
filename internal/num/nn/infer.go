package nn

import (
	"fmt"
	"math/bits"
)

// Func evaluates a row-wise network on any number of rows in bounded memory.
type Func struct {
	inputs int
	build  func(g *Graph, x *Node) *Node
	// chunks[i] handles 2^i rows, and is compiled when first needed.
	chunks [7]*chunk
}

type chunk struct {
	input   *Node
	staging Matrix
	program *Program
}

// NewFunc wraps a network that treats each row of the given width on its own.
func NewFunc(inputs int, build func(g *Graph, x *Node) *Node) *Func {
	return &Func{inputs: inputs, build: build}
}

// Infer maps each row of src to a row of dst, without dropout or gradients.
// Either may have any stride.
func (f *Func) Infer(dst, src Matrix) {
	if dst.Rows != src.Rows {
		panic(fmt.Sprintf("nn: inference from %d rows into %d", src.Rows, dst.Rows))
	}
	for from := 0; from < src.Rows; {
		c := f.chunk(min(bits.Len(uint(src.Rows-from)), len(f.chunks)) - 1)
		to := from + c.input.Rows()
		rows := src.Slice(from, to)
		if !rows.Contiguous() {
			if c.staging.Data == nil {
				c.staging = NewMatrix(rows.Rows, f.inputs)
			}
			c.staging.CopyFrom(rows)
			rows = c.staging
		}
		c.input.Bind(rows)
		c.program.Forward()
		dst.Slice(from, to).CopyFrom(c.program.output.Value())
		c.input.value.Data = nil // Do not keep the caller's matrix alive.
		from = to
	}
}

func (f *Func) chunk(level int) *chunk {
	if f.chunks[level] == nil {
		g := NewGraph(nil)
		input := g.Input(1<<level, f.inputs)
		f.chunks[level] = &chunk{input: input, program: g.Compile(f.build(g, input), nil)}
	}
	return f.chunks[level]
}
