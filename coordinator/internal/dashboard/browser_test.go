package dashboard

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

const patience = 3 * time.Minute

func TestPageFollowsASweepInABrowser(t *testing.T) {
	browser := testenv.Program(t, "chromium", "chromium-browser", "google-chrome")
	f := newFixture(t)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(browser), chromedp.NoSandbox, chromedp.WSURLReadTimeout(patience))...)
	defer cancel()
	ctx, cancel = chromedp.NewContext(ctx)
	defer cancel()
	await := func(condition string) {
		t.Helper()
		for {
			met, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
			if err != nil {
				t.Fatalf("waiting for %s: %v", condition, err)
			}
			if met {
				return
			}
			time.Sleep(50 * time.Millisecond)
		}
	}
	shows := func(selector, text string) {
		t.Helper()
		await(fmt.Sprintf("document.querySelector(%q)?.innerText.includes(%q)", selector, text))
	}

	check(t, chromedp.Do(ctx, chromedp.Navigate(f.URL+"/?token="+token)))
	await(`location.search === ""`)
	shows("#sweeps", awkward)
	shows("#sweeps", "1m30s")
	shows("#tables-0", "0.500 ± 0.354")
	shows("#workers", "1 of 2")
	shows("#workers", awkward+", noise = 0.05, trial 1")
	await(`getComputedStyle(document.querySelector(".tiles .failed")).fill === "rgb(213, 94, 0)"`)
	check(t, chromedp.Do(ctx, chromedp.Click("#failures-0 summary")))
	shows("#failures-0", "epoch 7\n"+awkward)

	f.commit(t, 6, scored(0.125))
	f.commit(t, 7, task.Result{Status: task.Failed, Error: "out of memory"})
	shows("#tables-0", "0.125")
	shows("#failures-0", "out of memory")
	shows("#failures-0", "epoch 7") // the log stays open
	await(`document.querySelectorAll(".tiles .done").length === 2 && !document.getElementById("x")`)
	await(`performance.getEntriesByType("resource").every((entry) => entry.name.startsWith(location.origin))`)

	f.Close()
	shows("#offline", "does not answer")
	shows("#tables-0", "0.125")
}
