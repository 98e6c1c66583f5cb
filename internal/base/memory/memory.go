// Package memory refuses an allocation that would not fit, before it is made.
package memory

import (
	"fmt"
	"os"

	"github.com/dustin/go-humanize"
)

// limitVariable replaces the limit that Check finds for itself.
const limitVariable = "DSWEEP_MAX_MEMORY"

// defaultCeiling holds even on a large machine, where tens of gigabytes are more
// often a mistake than a need.
const defaultCeiling = 16 << 30

// Check returns an error, which starts with what, when so many bytes are more
// than is free or allowed.
func Check(what string, bytes float64) error {
	const small = 32 << 20
	limit, reason := uint64(defaultCeiling), "the limit is %s"
	if text := os.Getenv(limitVariable); text != "" {
		var err error
		if limit, err = humanize.ParseBytes(text); err != nil {
			return fmt.Errorf("%s must be a size such as 32GB, got %q", limitVariable, text)
		}
	} else if bytes < small {
		return nil
	} else if free := available(); free > 0 && free < limit {
		limit, reason = free, "only %s is free"
	}
	if bytes <= float64(limit) {
		return nil
	}
	return fmt.Errorf("%s would take about %s of memory, and "+reason+" (%s sets another limit)",
		what, humanize.SIWithDigits(bytes, 1, "B"), humanize.SIWithDigits(float64(limit), 1, "B"), limitVariable)
}
