package learn

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// A checkpoint is this version and the epochs done, four bytes each, and then
// what nn.Save writes.
const checkpointVersion = 1

// Run trains to the end, continuing from the checkpoint when there is one.
// Both checkpoint and progress may be nil.
func (t *Trainer) Run(ctx context.Context, checkpoint task.Checkpoint, progress func(done, total int)) error {
	if checkpoint != nil {
		saved, err := checkpoint.Load()
		if err == nil && saved != nil {
			err = t.restore(saved)
		}
		if err != nil {
			return fmt.Errorf("continuing from a checkpoint: %w", err)
		}
	}
	for t.done < t.Epochs() {
		if err := t.Epoch(ctx); err != nil {
			return err
		}
		if checkpoint != nil {
			if err := checkpoint.Save(t.snapshot); err != nil {
				return err
			}
		}
		if progress != nil {
			progress(t.done, t.Epochs())
		}
	}
	return nil
}

func (t *Trainer) snapshot() ([]byte, error) {
	header := binary.LittleEndian.AppendUint32(nil, checkpointVersion)
	header = binary.LittleEndian.AppendUint32(header, uint32(t.done))
	return append(header, nn.Save(t.saved(), t.adam, t.rng)...), nil
}

func (t *Trainer) restore(saved []byte) error {
	if len(saved) < 8 {
		return errors.New("it is cut short")
	}
	if version := binary.LittleEndian.Uint32(saved); version != checkpointVersion {
		return fmt.Errorf("it has version %d, and this build reads version %d", version, checkpointVersion)
	}
	t.done = int(binary.LittleEndian.Uint32(saved[4:]))
	return nn.Restore(saved[8:], t.saved(), t.adam, t.rng)
}

// saved lists the weights, and the realization dressed as weights.
func (t *Trainer) saved() []*nn.Param {
	params, r := t.nets.params(), t.realization
	for _, m := range []nn.Matrix{r.state, r.offset, r.past, r.future, r.loading} {
		params = append(params, &nn.Param{Value: m})
	}
	return params
}
