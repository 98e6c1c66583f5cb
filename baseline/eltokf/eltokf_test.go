package eltokf_test

import (
	"testing"

	"github.com/dsweep/dsweep/baseline/eltokf"
	"github.com/dsweep/dsweep/baseline/internal/forecasttest"
	"github.com/dsweep/dsweep/task"
)

func TestLearns(t *testing.T) {
	forecasttest.Learns(t, eltokf.New(), forecasttest.Wave(800), task.Params{"window": 10})
	forecasttest.Learns(t, eltokf.New(), forecasttest.Orbit(400), task.Params{"codec": "dense", "state_centres": 30, "epoch_frames": 1000})
}

func TestResumes(t *testing.T) {
	forecasttest.Resumes(t, eltokf.New(), forecasttest.Orbit(80), task.Params{"warm_epochs": 1, "epochs": 2, "state_centres": 20, "epoch_frames": 300})
}

func TestCheck(t *testing.T) {
	forecasttest.Refuses(t, eltokf.New(), forecasttest.Wave(999), task.Params{"groups": 5, "features": 4}, "groups")
	forecasttest.Refuses(t, eltokf.New(), forecasttest.Wave(20), task.Params{"window": 10}, "window")
}
