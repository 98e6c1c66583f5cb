package rkn_test

import (
	"testing"

	"github.com/dsweep/dsweep/baseline/internal/forecasttest"
	"github.com/dsweep/dsweep/baseline/rkn"
	"github.com/dsweep/dsweep/task"
)

func TestLearns(t *testing.T) {
	forecasttest.Learns(t, rkn.New(), forecasttest.Wave(800), task.Params{"epochs": 20, "rollout": 5})
	forecasttest.Learns(t, rkn.New(), forecasttest.Orbit(400), task.Params{"codec": "dense", "epochs": 20, "rollout": 5})
}

func TestResumes(t *testing.T) {
	forecasttest.Resumes(t, rkn.New(), forecasttest.Orbit(80), task.Params{"warm_epochs": 1, "epochs": 2})
}

func TestCheck(t *testing.T) {
	forecasttest.Refuses(t, rkn.New(), forecasttest.Wave(8), task.Params{"window": 8}, "window")
}
