package runner

import (
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/system"
)

// kindRun gathers what the cell's kind needs to fill in a request and to score
// the answer.
func (a *attempt) kindRun(data *trialData) *kind.Run {
	return &kind.Run{
		Request: &a.request, Trial: a.cell.Trial, Shape: data.shape, TestLength: data.testLength, History: data.history, Scratch: a.prefix,
		WithHeldOut: data.withHeldOut, NoiseFloor: data.floor, Truth: func() system.Truth { return a.truth(data) },
		TestFile: func() (string, error) {
			path, err := data.testPath()
			if err != nil {
				return "", crash{err}
			}
			return path, nil
		},
	}
}

// truth returns the true eigenvalues at the cell's point, if there are any.
func (a *attempt) truth(data *trialData) system.Truth {
	if data.truth != nil {
		return *data.truth
	}
	source, point, err := a.runner.source(a.cell)
	if err != nil {
		return system.Truth{}
	}
	return source.Truth(point)
}

func (a *attempt) score(run *kind.Run, answer wire.Message) error {
	return a.kind.Score(run, answer, &a.result)
}
