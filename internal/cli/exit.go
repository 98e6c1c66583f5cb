package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/spf13/pflag"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// nameFlag rewrites an error about a field of the Go API as one about its flag.
func nameFlag(flags *pflag.FlagSet, err error) error {
	setting, ok := errors.AsType[*invalid.SettingError](err)
	if !ok {
		return err
	}
	flags.VisitAll(func(flag *pflag.Flag) {
		if strings.EqualFold(strings.ReplaceAll(flag.Name, "-", ""), setting.Field) || flag.Name == "workers" && setting.Field == "Slots" {
			err = invalid.Errorf("--%s %s", flag.Name, setting.Reason)
		}
	})
	return err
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
	if errors.Is(err, invalid.Err) {
		return exitBadInput
	}
	return exitFailed
}

// unlessStopped is for services, to which a signal is the ordinary way to end.
func unlessStopped(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}
