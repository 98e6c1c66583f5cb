package neural

import (
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// State is all that one stage of training hands to the next. Adam may be nil.
type State struct {
	Params []*nn.Param
	Adam   *nn.Adam
	RNG    *nn.RNG
}

// Train runs the stages that an earlier attempt has not finished, and offers
// the state after each. checkpoint may be nil.
func (s State) Train(checkpoint task.Checkpoint, stages int, run func(stage int) error) error {
	// The count rides along as a parameter, under nn's version and checksum.
	done := nn.NewParam(1, 1)
	params := append(slices.Clip(s.Params), done)
	if checkpoint != nil {
		saved, err := checkpoint.Load()
		if err == nil && saved != nil {
			err = nn.Restore(saved, params, s.Adam, s.RNG)
		}
		if err != nil {
			return fmt.Errorf("loading the checkpoint: %w", err)
		}
	}
	for stage := int(done.Value.At(0, 0)); stage < stages; stage++ {
		if err := run(stage); err != nil {
			return err
		}
		if checkpoint == nil {
			continue
		}
		done.Value.Set(0, 0, float32(stage+1))
		if err := checkpoint.Save(func() ([]byte, error) { return nn.Save(params, s.Adam, s.RNG), nil }); err != nil {
			return fmt.Errorf("saving a checkpoint: %w", err)
		}
	}
	return nil
}
