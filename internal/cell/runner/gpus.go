package runner

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	visibleDevices = "CUDA_VISIBLE_DEVICES"
	// AutoGPUs asks [GPUs] to detect them.
	AutoGPUs = "auto"
	noGPUs   = "none"
)

var deviceName = regexp.MustCompile(`^([0-9]+|(GPU|MIG)-[0-9A-Za-z/-]+)$`)

// GPUs reads the value of --gpus: auto, none or a list, in which a device may
// repeat to serve several slots. It never reaches beyond an inherited
// CUDA_VISIBLE_DEVICES, which is how a batch scheduler grants devices.
func GPUs(ctx context.Context, value string) ([]string, error) {
	inherited, restricted := os.LookupEnv(visibleDevices)
	granted := leadingDevices(inherited)
	switch {
	case value == noGPUs || value == "":
		return nil, nil
	case value == AutoGPUs && restricted:
		return granted, nil
	case value == AutoGPUs:
		return installedGPUs(ctx), nil
	}
	asked := leadingDevices(value)
	if len(asked) != strings.Count(value, ",")+1 {
		return nil, fmt.Errorf("--gpus must be %s, %s, or device numbers or UUIDs such as 0,1; got %q", AutoGPUs, noGPUs, value)
	}
	if !restricted || !slices.ContainsFunc(asked, func(device string) bool { return !slices.Contains(granted, device) }) {
		return asked, nil
	}
	// Otherwise the numbers count the granted devices, as they do in CUDA.
	for i, device := range asked {
		index, err := strconv.Atoi(device)
		if err != nil || index >= len(granted) {
			return nil, fmt.Errorf("--gpus %s goes beyond %s=%q", value, visibleDevices, inherited)
		}
		asked[i] = granted[index]
	}
	return asked, nil
}

// leadingDevices stops at the first item that is no device, such as -1, as CUDA
// does.
func leadingDevices(list string) []string {
	var devices []string
	for item := range strings.SplitSeq(list, ",") {
		if item = strings.TrimSpace(item); !deviceName.MatchString(item) {
			break
		}
		devices = append(devices, item)
	}
	return devices
}

func installedGPUs(ctx context.Context) []string {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	query := exec.CommandContext(ctx, "nvidia-smi", "--query-gpu=index", "--format=csv,noheader")
	query.WaitDelay = time.Second
	listing, err := query.Output()
	if err != nil {
		return nil
	}
	return leadingDevices(strings.Join(strings.Fields(string(listing)), ","))
}
