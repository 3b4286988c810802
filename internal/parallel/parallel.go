// Package parallel runs independent steps on the workers of a [portcredit.Work].
package parallel

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
)

// Check refuses a nil context or a negative worker count, and returns the context's error if it has ended.
func Check(ctx context.Context, work portcredit.Work) error {
	if ctx == nil {
		return check.Invalid("context", "is nil")
	}
	if work.Workers < 0 {
		return check.Invalid("workers", "%d is negative", work.Workers)
	}
	return ctx.Err()
}

// For calls step for each i in [0, n) and reports progress after each. It stops when ctx ends or a step fails, and
// returns only once every goroutine has. If several steps fail, the error is that of the lowest, as it would be on
// one worker. A step that can outlast some 10 ms must watch its context.
func For(ctx context.Context, work portcredit.Work, n int, step func(ctx context.Context, i int) error) error {
	if err := Check(ctx, work); err != nil {
		return err
	}
	count := min(runtime.GOMAXPROCS(0), max(n, 0))
	if work.Workers > 0 {
		count = min(count, work.Workers)
	}
	t := team{workers: make([]worker, count), end: n, progress: work.Progress}
	for k := range t.workers {
		w := &t.workers[k]
		w.ctx, w.cancel = context.WithCancel(ctx)
		defer w.cancel()
	}
	var group errgroup.Group
	for k := range t.workers {
		group.Go(func() error {
			w := &t.workers[k]
			for t.claim(w) {
				err := w.ctx.Err()
				if err == nil {
					err = step(w.ctx, w.step)
				}
				if err != nil {
					t.fail(w.step, err)
					return err
				}
				t.report(n)
			}
			return nil
		})
	}
	if group.Wait() != nil {
		return t.err
	}
	return nil
}

// A worker has a context of its own, so that a failure can stop later steps and let earlier ones finish.
type worker struct {
	ctx    context.Context
	cancel context.CancelFunc
	step   int
}

// A team hands out steps in rising order.
type team struct {
	mutex     sync.Mutex
	workers   []worker
	next, end int   // end falls to the lowest step that has failed
	err       error // of that step

	reporter sync.Mutex
	progress func(done, total int)
	done     int
}

func (t *team) claim(w *worker) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	w.step = t.next
	t.next++
	return w.step < t.end
}

func (t *team) fail(step int, err error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if step < t.end {
		t.end, t.err = step, err
	}
	for _, w := range t.workers {
		if w.step > step {
			w.cancel()
		}
	}
}

func (t *team) report(total int) {
	if t.progress == nil {
		return
	}
	t.reporter.Lock()
	defer t.reporter.Unlock()
	t.done++
	t.progress(t.done, total)
}
