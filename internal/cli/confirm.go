package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/spf13/cobra"
)

func addYesFlag(cmd *cobra.Command, yes *bool) {
	cmd.Flags().BoolVarP(yes, "yes", "y", false, "do not ask first")
}

// confirm fails unless the user says yes.
func (c console) confirm(ctx context.Context, question string) error {
	fmt.Fprintf(c.stderr, "%s [y/N] ", question)
	answer, err := untilInterrupted(ctx, func() (string, error) { return bufio.NewReader(c.stdin).ReadString('\n') })
	switch answer = strings.ToLower(strings.TrimSpace(answer)); {
	case answer == "y" || answer == "yes":
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		fmt.Fprintln(c.stderr)
		return invalid.Errorf("nothing was deleted, because there was no answer; add --yes to go ahead without one")
	}
	return errors.New("nothing was deleted")
}
