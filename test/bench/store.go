package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
)

// largeStore times commands beside a million other results. The benchmark is the store's own.
func (b *bench) largeStore(ctx context.Context) error {
	cmd := exec.CommandContext(ctx, "go", "test", "github.com/dsweep/dsweep/internal/cluster/store",
		"-run", "^$", "-bench", "BesideAMillion", "-timeout", "1h", fmt.Sprintf("-benchtime=%dx", 3*b.rounds))
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	return cmd.Run()
}
