package nn

import "github.com/dsweep/dsweep/internal/num/kernel"

type meanSquare struct{ residual []float32 }

// MeanSquare returns the mean over all elements of (prediction - target)².
func (g *Graph) MeanSquare(prediction, target *Node) *Node {
	mustShape(target, prediction.Rows(), prediction.Cols())
	return g.Apply(meanSquare{NewMatrix(target.Rows(), target.Cols()).Data}, 1, 1, prediction, target)
}

func (m meanSquare) Forward(out Matrix, in []Matrix) {
	kernel.Combine(m.residual, 1, in[0].Data, -1, in[1].Data)
	out.Data[0] = float32(kernel.Dot(m.residual, m.residual) / float64(len(m.residual)))
}

func (m meanSquare) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	factor := 2 * dOut.Data[0] / float32(len(m.residual))
	for _, grad := range dIn {
		if grad.Data != nil {
			kernel.Scale(grad.Data, factor, m.residual, 0)
		}
		factor = -factor
	}
}

// crossEntropy goes through its inputs in pieces that stay in cache.
type crossEntropy struct{ piece []float32 }

// CrossEntropy returns the mean over all elements of the binary cross-entropy
// between sigmoid(logits) and targets in [0, 1].
func (g *Graph) CrossEntropy(logits, target *Node) *Node {
	mustShape(target, logits.Rows(), logits.Cols())
	return g.Apply(crossEntropy{NewMatrix(1, 2048).Data}, 1, 1, logits, target)
}

func (c crossEntropy) Forward(out Matrix, in []Matrix) {
	logits, target, sum := in[0].Data, in[1].Data, 0.0
	for from := 0; from < len(logits); from += len(c.piece) {
		n := min(len(c.piece), len(logits)-from)
		kernel.Softplus(c.piece[:n], logits[from:from+n])
		sum += kernel.Sum(c.piece[:n]) - kernel.Dot(logits[from:from+n], target[from:from+n])
	}
	out.Data[0] = float32(sum / float64(len(logits)))
}

func (c crossEntropy) Backward(dIn []Matrix, dOut, _ Matrix, in []Matrix) {
	logits, target := in[0].Data, in[1].Data
	factor := dOut.Data[0] / float32(len(logits))
	if dIn[1].Data != nil {
		kernel.Scale(dIn[1].Data, -factor, logits, 0)
	}
	for from := 0; from < len(dIn[0].Data); from += len(c.piece) {
		n := min(len(c.piece), len(logits)-from)
		kernel.Sigmoid(c.piece[:n], logits[from:from+n])
		kernel.Combine(dIn[0].Data[from:from+n], factor, c.piece[:n], -factor, target[from:from+n])
	}
}
