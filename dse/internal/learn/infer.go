package learn

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// Observe sets psi to ψ(u(y)) for scaled inputs y. It uses m as scratch.
func (n *Net) Observe(psi, m, y nn.Matrix) {
	n.nets.codec.EncodeAll(m, y)
	n.nets.psi.Infer(psi, m)
}

// Render sets y to g(r_B(psi)). It uses m as scratch.
func (n *Net) Render(y, m, psi nn.Matrix) {
	n.nets.readB.Infer(m, psi)
	n.nets.codec.DecodeAll(y, m)
}

// Psi returns ψ(m).
func (n *Net) Psi(encoded *mat.Dense) *mat.Dense {
	return Evaluate(n.nets.psi, encoded)
}

// Predicted returns φ(x̂_{t+1}) = φ(r_A(V_A φ(x_t))) for each φ(x_t).
func (n *Net) Predicted(dictionary *mat.Dense) *mat.Dense {
	return Evaluate(n.nets.phi, Evaluate(n.nets.readA, linalg.Product(dictionary, n.Transfer)))
}

// StateNetworks returns r_A, which takes φ to the state, and φ itself.
func (n *Net) StateNetworks() (readout, dictionary *nn.MLP) {
	return n.nets.readA, n.nets.phi
}

// NeuralOperators returns the networks that stand in for V_A and V_B, which
// are nil unless Config.Neural.
func (n *Net) NeuralOperators() (transfer, observation *nn.MLP) {
	return n.nets.neuralA, n.nets.neuralB
}

// Evaluate applies a network to each row of a contiguous matrix.
func Evaluate(network *nn.MLP, x *mat.Dense) *mat.Dense {
	out := nn.NewMatrix(x.RawMatrix().Rows, network.Layers[len(network.Layers)-1].Weight.Value.Cols)
	network.Infer(out, single(x))
	return dense(out)
}
