package cli

import (
	"cmp"
	"encoding/csv"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
)

// positive is a count that is zero only while its flag is unset.
type positive int

func (p *positive) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return errors.New("must be at least 1, and a whole number")
	}
	*p = positive(n)
	return nil
}

func (p *positive) String() string { return strconv.Itoa(int(*p)) }

func (*positive) Type() string { return "int" }

// size is a number of bytes, written with its unit.
type size int64

func (s *size) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if text != "" && (err != nil || bytes == 0 || bytes > humanize.EByte) {
		return errors.New("must be a size with its unit, as in 4GB")
	}
	*s = size(bytes)
	return nil
}

func (s *size) String() string {
	if *s == 0 {
		return ""
	}
	return humanize.IBytes(uint64(*s))
}

func (*size) Type() string { return "string" }

// interval is how often something is done. A flag's 0 means never, which the Go API
// spells as a negative duration, so that its zero can stand for the default.
type interval time.Duration

func (i *interval) Set(text string) error {
	every, err := time.ParseDuration(text)
	if err == nil && every < 0 {
		return errors.New("must not be negative")
	}
	*i = interval(cmp.Or(every, -1))
	return err
}

func (i *interval) String() string {
	if *i <= 0 {
		return "0"
	}
	return time.Duration(*i).String()
}

func (*interval) Type() string { return "duration" }

func addQuotaFlag(cmd *cobra.Command, quota *int64) {
	cmd.Flags().Var((*size)(quota), "quota", "largest `size` of the stored results (default: 8GiB)")
}

func addConnectTimeoutFlag(cmd *cobra.Command, timeout *time.Duration) {
	cmd.Flags().DurationVar(timeout, "connect-timeout", 30*time.Second, "how long to wait for the servers at start")
}

// labels is a list with commas between its items. An item may be in double quotes, and
// may also hold a quote as it is.
type labels []string

func (l *labels) Set(text string) error {
	items, err := csv.NewReader(strings.NewReader(text)).Read()
	if err != nil && text != "" {
		items = strings.Split(text, ",")
	}
	*l = append(*l, items...)
	return nil
}

func (l *labels) String() string {
	if len(*l) == 0 {
		return ""
	}
	return "[" + strings.Join(*l, ",") + "]"
}

func (*labels) Type() string { return "strings" }
