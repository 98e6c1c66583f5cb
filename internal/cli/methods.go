package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func methodsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "methods [NAME...]",
		Short: "List methods and systems, with their parameters and defaults",
		Long: `List the methods and systems of this build, or only those named, with their
parameters and defaults. A default that depends on the data is also shown for
each system on which it differs.`,
		Example:   "  dsweep methods dse vdp",
		ValidArgs: catalog.Default().MethodNames(),
		RunE: action(func(_ context.Context, c console, names []string) error {
			for _, name := range names {
				if _, err := catalog.Default().System(name); err == nil {
					continue
				}
				if _, err := catalog.Default().Method(name); err != nil {
					return invalid.Input(err)
				}
			}
			wanted := func(name string) bool { return len(names) == 0 || slices.Contains(names, name) }
			out := tabwriter.NewWriter(c.stdout, 0, 0, 2, ' ', 0)
			for _, method := range catalog.Default().Methods {
				if info := method.Describe(); wanted(info.Name) {
					printHeading(out, info.Name, "method", info.Version, kind.Of(method), info.Summary)
					printParams(out, info.Params, systemDefaults(method))
					printSpace(out, method)
					fmt.Fprintln(out)
				}
			}
			for _, s := range catalog.Default().Systems {
				if wanted(s.Name) {
					printHeading(out, s.Name, "system", s.Version, s.Tasks, s.Summary)
					printParams(out, s.Params, nil)
					fmt.Fprintln(out)
				}
			}
			return out.Flush()
		}),
	}
}

func printHeading(out io.Writer, name, what, version string, kinds []task.Kind, summary string) {
	facts := make([]string, len(kinds))
	for i, kind := range kinds {
		facts[i] = string(kind)
	}
	if facts = []string{strings.Join(facts, " and ") + " " + what}; version != "" {
		facts = append(facts, "version "+version)
	}
	fmt.Fprintln(out, strings.TrimSuffix(fmt.Sprintf("%s (%s): %s", name, strings.Join(facts, ", "), summary), ": "))
}

func printParams(out io.Writer, params []task.Param, elsewhere map[string][]string) {
	for _, p := range params {
		var notes []string
		switch {
		case len(p.Choices) > 0:
			notes = []string{strings.Join(p.Choices, ", ")}
		case p.Min < p.Max && math.IsInf(p.Max, 1):
			notes = []string{fmt.Sprintf("at least %g", p.Min)}
		case p.Min < p.Max:
			notes = []string{fmt.Sprintf("%g to %g", p.Min, p.Max)}
		}
		if differing := elsewhere[p.Name]; len(differing) > 0 {
			notes = append(notes, "default "+strings.Join(differing, ", "))
		}
		doc := p.Doc
		if len(notes) > 0 {
			doc += " [" + strings.Join(notes, "; ") + "]"
		}
		fmt.Fprintf(out, "  %s\t%s\t%s\n", p.Name, param.Format(p.Default), doc)
	}
}

// printSpace shows what `tune: default` searches, and again for each system or task where
// that differs.
func printSpace(out io.Writer, method task.Method) {
	space, shown := method.Describe().Space, map[string]bool{"": true}
	for _, s := range catalog.Default().Systems {
		shape, err := defaultShape(s)
		shape.Length = 0
		for _, name := range s.Tasks {
			if space == nil || err != nil || !slices.Contains(kind.Of(method), name) {
				continue
			}
			var ranges []string
			for _, r := range space(name, shape) {
				ranges = append(ranges, r.Name+" "+tuning.Describe(r))
			}
			where := ""
			if len(shown) > 1 {
				where = fmt.Sprintf(", for the %s task of %s", name, s.Name)
			}
			if text := strings.Join(ranges, "; "); !shown[text] {
				shown[text] = true
				fmt.Fprintf(out, "  tune: default%s: %s\n", where, text)
			}
		}
	}
}

// systemDefaults words, for each parameter, the defaults that depart from the
// declared one.
func systemDefaults(method task.Method) map[string][]string {
	info, found := method.Describe(), map[string][]string{}
	declared, err := param.Resolve(info.Params, nil)
	if err != nil || info.Defaults == nil {
		return nil
	}
	for _, s := range catalog.Default().Systems {
		shape, err := defaultShape(s)
		if err != nil {
			continue
		}
		// A task is named only where it changes what the system's first one has.
		usual, where := declared, " on "+s.Name
		for _, name := range s.Tasks {
			values, err := param.Resolve(info.Params, info.Defaults(name, shape))
			if err != nil || !slices.Contains(kind.Of(method), name) {
				continue
			}
			for name, value := range values {
				if !reflect.DeepEqual(value, usual[name]) {
					found[name] = append(found[name], param.Format(value)+where)
				}
			}
			usual, where = values, " in forecasts of "+s.Name
		}
	}
	return found
}

func defaultShape(s system.System) (task.Shape, error) {
	point, err := param.Resolve(s.Params, nil)
	if err != nil {
		return task.Shape{}, err
	}
	if s.Shape == nil {
		return task.Shape{}, errors.New("the system does not say")
	}
	return s.Shape(point)
}
