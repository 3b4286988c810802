// Package parallel runs independent steps on the workers of a [portcredit.Work].
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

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

// For calls step for each i in [0, n) and reports progress after each. It stops at the first error or when ctx
// ends, and returns only once every goroutine has. A step that can outlast some 10 ms must watch its context.
func For(ctx context.Context, work portcredit.Work, n int, step func(ctx context.Context, i int) error) error {
	if err := Check(ctx, work); err != nil {
		return err
	}
	workers := runtime.GOMAXPROCS(0)
	if work.Workers > 0 {
		workers = min(workers, work.Workers)
	}
	var (
		next     atomic.Int64
		reporter sync.Mutex
		done     int
	)
	group, ctx := errgroup.WithContext(ctx)
	for range min(workers, n) {
		group.Go(func() error {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := step(ctx, i); err != nil {
					return err
				}
				if work.Progress != nil {
					reporter.Lock()
					done++
					work.Progress(done, n)
					reporter.Unlock()
				}
			}
			return nil
		})
	}
	return group.Wait()
}
