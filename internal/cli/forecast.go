package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/task"
)

const maxForecastSteps = 1_000_000

type forecastFlags struct {
	data  dataFlags
	out   seriesOutput
	steps int
}

func forecastCommand() *cobra.Command {
	var f forecastFlags
	cmd := &cobra.Command{
		Use:   "forecast MODEL [FILE]",
		Short: "Predict the frames that follow a series, with their uncertainty",
		Long: `Predict the frames that follow FILE, with a mean and a standard deviation per
channel. FILE may have gaps. Without it, the forecast continues the series that
the model was fitted on, and the first column is the time since its end.`,
		Example: "  dsweep forecast signal.model signal.csv --steps 100",
		Args:    cobra.RangeArgs(1, 2),
		RunE:    action(func(ctx context.Context, c console, args []string) error { return runForecast(ctx, c, args, &f) }),
	}
	f.data.add(cmd)
	f.out.add(cmd)
	cmd.Flags().IntVar(&f.steps, "steps", 50, "predict `N` frames")
	return cmd
}

// prediction is a forecast and its time column.
type prediction struct {
	frames   []dse.Estimate
	timeName string
	time     func(ahead int) string
}

func runForecast(ctx context.Context, c console, args []string, f *forecastFlags) error {
	if f.steps < 1 || f.steps > maxForecastSteps {
		return invalid.Errorf("--steps must be from 1 to %d, got %d", maxForecastSteps, f.steps)
	}
	if err := f.out.check(args...); err != nil {
		return err
	}
	model, err := loadModel(args[0])
	if err != nil {
		return err
	}
	if err := memory.Check(fmt.Sprintf("%d steps", f.steps), 4*8*float64(f.steps)*float64(model.Shape().Channels)); err != nil {
		return invalid.Input(err)
	}
	p, err := untilInterrupted(ctx, func() (prediction, error) { return f.predict(ctx, c, model, args[1:]) })
	if err != nil {
		return err
	}
	return f.out.write(c, func(out io.Writer) error {
		estimates, err := dataset.NewEstimates(out, f.out.format, model.expects, p.timeName)
		if err != nil {
			return err
		}
		for i, frame := range p.frames {
			if err := estimates.Add(p.time(i+1), frame.Mean, frame.SD); err != nil {
				return err
			}
		}
		return estimates.Close()
	})
}

func (f *forecastFlags) predict(ctx context.Context, c console, model savedModel, history []string) (prediction, error) {
	if len(history) == 0 {
		if f.data.flags.Changed("dt") {
			return prediction{}, invalid.Errorf("--dt describes a FILE, and none is given; the model predicts in steps of %s",
				dataset.Interval(model.expects.Dt, model.expects.Unit))
		}
		frames, err := model.Forecast(task.Series{}, f.steps)
		return prediction{frames, dataset.TimeName("elapsed", model.expects.Unit), func(ahead int) string {
			return dataset.FormatTime(float64(ahead) * model.expects.Dt)
		}}, err
	}
	past, err := model.follow(ctx, c, history[0], &f.data)
	if err != nil {
		return prediction{}, err
	}
	defer past.Close()
	if err := past.run(ctx, c, func(dse.Estimate) error { return nil }); err != nil {
		return prediction{}, err
	}
	frames, err := past.filter.Forecast(f.steps)
	return prediction{frames, past.TimeName(), past.Time}, err
}
