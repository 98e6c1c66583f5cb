package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

type badInputError struct{ error }

func (e badInputError) Unwrap() error { return e.error }

// badInput marks an error as the user's to correct, which exits with status 2.
// Any other error exits with status 1.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return badInputError{err}
}

// reportExit prints a command's error and returns its exit status.
func reportExit(ctx context.Context, stderr io.Writer, err error) int {
	if err == nil {
		return 0
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		fmt.Fprintln(stderr, "dsweep: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "dsweep:", err)
	if errors.As(err, &badInputError{}) {
		return exitBadInput
	}
	return exitFailed
}
