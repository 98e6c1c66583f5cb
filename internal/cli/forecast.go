package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/task"
)

const (
	maxForecastSteps = 1_000_000
	// A plot shows this many channels, and four times as much history as
	// forecast, within these bounds.
	plottedChannels                 = 6
	shortestHistory, longestHistory = 150, 50_000
)

type forecastFlags struct {
	data  dataFlags
	out   seriesOutput
	steps int
	plot  string
}

func forecastCommand() *cobra.Command {
	var f forecastFlags
	cmd := &cobra.Command{
		Use:   "forecast MODEL [FILE]",
		Short: "Predict the frames that follow a series, with their uncertainty",
		Long: `Predict the frames that follow FILE, with a mean and a standard deviation per
channel. FILE may have gaps. Without it, the forecast continues the series that
the model was fitted on, and the first column is the time since its end.`,
		Example: "  dsweep forecast signal.model signal.csv --steps 100 --plot forecast.png",
		Args:    cobra.RangeArgs(1, 2),
		RunE:    action(func(ctx context.Context, c console, args []string) error { return runForecast(ctx, c, args, &f) }),
	}
	f.data.add(cmd)
	f.out.add(cmd)
	cmd.Flags().IntVar(&f.steps, "steps", 50, "predict `N` frames")
	cmd.Flags().StringVar(&f.plot, "plot", "", "also draw the history, the forecast and its band in this .svg, .pdf or .png `file`")
	return cmd
}

// prediction is a forecast and its time column.
type prediction struct {
	frames   []dse.Estimate
	timeName string
	time     func(ahead int) string
	// history is what a plot shows before the forecast.
	history []pastFrame
}

// pastFrame holds the plotted channels of one frame.
type pastFrame struct {
	time   string
	values []float64
}

// remember adds a frame to the history, if there is to be a plot.
func (f *forecastFlags) remember(p *prediction, time func() string, frame []float64) {
	if f.plot == "" {
		return
	}
	p.history = append(p.history, pastFrame{time(), slices.Clone(frame[:min(len(frame), plottedChannels)])})
	if len(p.history) > max(shortestHistory, min(4*f.steps, longestHistory)) {
		p.history = p.history[1:]
	}
}

func (f *forecastFlags) checkPlot(inputs []string) error {
	if f.plot == "" {
		return nil
	}
	if err := figure.CheckPath(f.plot); err != nil {
		return invalid.Input(err)
	}
	return checkOutputFile(f.plot, inputs...)
}

func (p prediction) figure(c console, names []string) figure.Figure {
	if len(names) > plottedChannels {
		c.notes(fmt.Sprintf("the plot shows the first %d of %d channels", plottedChannels, len(names)))
	}
	channels := make([]figure.Outlook, min(len(names), plottedChannels))
	for i := range channels {
		channel := &channels[i]
		channel.Name = names[i]
		for _, frame := range p.history {
			channel.History = append(channel.History, frame.values[i])
		}
		for _, frame := range p.frames {
			channel.Mean, channel.SD = append(channel.Mean, frame.Mean[i]), append(channel.SD, frame.SD[i])
		}
	}
	return figure.Forecast(channels, p.timeName, func(step int) string {
		if step > 0 {
			return p.time(step)
		}
		return p.history[len(p.history)-1+step].time
	})
}

func runForecast(ctx context.Context, c console, args []string, f *forecastFlags) error {
	if f.steps < 1 || f.steps > maxForecastSteps {
		return invalid.Errorf("--steps must be from 1 to %d, got %d", maxForecastSteps, f.steps)
	}
	if err := f.out.check(args...); err != nil {
		return err
	}
	if err := f.checkPlot(args); err != nil {
		return err
	}
	model, err := loadModel(args[0])
	if err != nil {
		return err
	}
	if f.plot != "" && model.Shape().Height > 0 {
		return invalid.Errorf("--plot draws channels over time, and this is a model of pictures; save them with --out FILE.npy")
	}
	if err := memory.Check(fmt.Sprintf("%d steps", f.steps), 4*8*float64(f.steps)*float64(model.Shape().Channels)); err != nil {
		return invalid.Input(err)
	}
	p, err := untilInterrupted(ctx, func() (prediction, error) { return f.predict(ctx, c, model, args[1:]) })
	if err != nil {
		return err
	}
	err = f.out.write(c, func(out io.Writer) error {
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
	if err != nil || f.plot == "" {
		return err
	}
	return p.figure(c, channelNames(model.Model)).Save(f.plot)
}

func (f *forecastFlags) predict(ctx context.Context, c console, model savedModel, history []string) (prediction, error) {
	if len(history) == 0 {
		if f.data.flags.Changed("dt") {
			return prediction{}, invalid.Errorf("--dt describes a FILE, and none is given; the model predicts in steps of %s",
				dataset.Interval(model.expects.Dt, model.expects.Unit))
		}
		p := prediction{timeName: dataset.TimeName("elapsed", model.expects.Unit), time: func(ahead int) string {
			return dataset.FormatTime(float64(ahead) * model.expects.Dt)
		}}
		tail := model.Tail()
		for t := range tail.Len() {
			f.remember(&p, func() string { return p.time(t + 1 - tail.Len()) }, tail.Frame(t))
		}
		var err error
		p.frames, err = model.Forecast(task.Series{}, f.steps)
		return p, err
	}
	past, err := model.follow(ctx, c, history[0], &f.data)
	if err != nil {
		return prediction{}, err
	}
	defer past.Close()
	p := prediction{time: past.Time}
	err = past.run(ctx, c, func(frame []float64, _ dse.Estimate) error {
		f.remember(&p, func() string { return past.Time(0) }, frame)
		return nil
	})
	if err != nil {
		return prediction{}, err
	}
	p.timeName = past.TimeName()
	p.frames, err = past.filter.Forecast(f.steps)
	return p, err
}
