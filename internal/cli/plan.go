package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/plan"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

// planSummary is what `plan --json` prints. The totals count a shared cell once.
type planSummary struct {
	Name string `json:"name"`
	store.Counts
	// Seconds is the methods' own estimate for the missing cells on one core, and
	// Unestimated counts those whose method gives none.
	Seconds     float64      `json:"estimated_seconds"`
	Unestimated int          `json:"unestimated"`
	Columns     []planColumn `json:"columns"`
}

type planColumn struct {
	Grid  string `json:"grid"`
	Label string `json:"label"`
	store.Counts
}

func (a *app) planCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "plan SPEC",
		Short: "Check a spec and show what running it would do",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			st, err := openStoreOrEmpty(cmd)
			if err != nil {
				return err
			}
			defer st.Close()
			loaded, err := a.loadStoredSpec(cmd, args[0], st)
			if err != nil {
				return err
			}
			priced, err := plan.New(loaded.Sweep, a.catalog)
			if err != nil {
				return badInput(err)
			}
			state, err := st.State(cmd.Context())
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), summarizePlan(priced, state))
			}
			return summarizePlan(priced, state).print(cmd.OutOrStdout())
		},
	}
	addSpecFlags(cmd)
	addStoreFlags(cmd)
	addExecFlag(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func summarizePlan(plan *ledger.Plan, state *ledger.State) planSummary {
	summary := planSummary{Name: plan.Sweep.Name}
	for g := range plan.Sweep.Grids {
		grid, first := &plan.Sweep.Grids[g], len(summary.Columns)
		for _, column := range grid.Columns {
			summary.Columns = append(summary.Columns, planColumn{Grid: grid.Name, Label: column.Label})
		}
		for entry := range grid.Entries() {
			summary.Columns[first+entry.Column].Add(state, entry.ID)
		}
	}
	for place := range store.Distinct(plan.Sweep) {
		pending := summary.Pending
		if summary.Add(state, place.ID); summary.Pending == pending {
			continue
		}
		seconds := plan.Costs[place.Grid].Of(place.Point, place.Column)
		if summary.Seconds += seconds; seconds == 0 {
			summary.Unestimated++
		}
	}
	return summary
}

func (s planSummary) print(out io.Writer) error {
	table := newTable(out, "GRID\tMETHOD\tCELLS\tDONE\tFAILED\tTO RUN")
	for _, c := range s.Columns {
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%d\n", plain.Line(c.Grid), plain.Line(c.Label), c.Total, c.Done, c.Failed, c.Pending+c.Running)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	line := fmt.Sprintf("\n%s: %s, %d done, %d failed, %d to run", plain.Line(s.Name), plain.Count(s.Total, "cell"), s.Done, s.Failed, s.Pending+s.Running)
	if s.Seconds > 0 {
		line += "; roughly " + progress.Duration(max(s.Seconds, 1)) + " on one core"
		if s.Unestimated > 0 {
			line += ", plus " + plain.Count(s.Unestimated, "cell") + " with no estimate"
		}
	}
	_, err := fmt.Fprintln(out, line)
	return err
}

func newTable(out io.Writer, heading string) *tabwriter.Writer {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, heading)
	return table
}

func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
