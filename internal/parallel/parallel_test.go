package parallel

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
)

func TestEveryStepRunsOnce(t *testing.T) {
	for _, workers := range []int{0, 1, 2, 1 << 30} {
		runs, reported := make([]int, 200), 0
		var busy atomic.Int64
		work := portcredit.Work{Workers: workers, Progress: func(done, total int) {
			reported++
			assert.Equal(t, []int{reported, 200}, []int{done, total})
		}}
		require.NoError(t, For(t.Context(), work, 200, func(_ context.Context, i int) error {
			if now := int(busy.Add(1)); workers > 0 {
				assert.LessOrEqual(t, now, workers)
			}
			runtime.Gosched()
			runs[i]++
			busy.Add(-1)
			return nil
		}))
		assert.Equal(t, slices.Repeat([]int{1}, 200), runs)
		assert.Equal(t, 200, reported)
	}
}

func TestStopsAndWaitsForItsSteps(t *testing.T) {
	failed := errors.New("failed")
	for _, want := range []error{failed, context.Canceled} {
		ctx, cancel := context.WithCancel(t.Context())
		var started, ended atomic.Int64
		err := For(ctx, portcredit.Work{}, 1e6, func(ctx context.Context, i int) error {
			started.Add(1)
			defer ended.Add(1)
			if i == 0 && errors.Is(want, failed) {
				return failed
			} else if i == 0 {
				cancel()
			}
			<-ctx.Done()
			return nil
		})
		cancel()
		assert.ErrorIs(t, err, want)
		assert.LessOrEqual(t, int(started.Load()), runtime.GOMAXPROCS(0))
		assert.Equal(t, started.Load(), ended.Load())
	}
}

func TestReturnsTheErrorOfTheLowestStep(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	low, high := errors.New("low"), errors.New("high")
	lastStarted, lastStopped := make(chan struct{}), make(chan struct{})
	err := For(t.Context(), portcredit.Work{}, 100, func(ctx context.Context, i int) error {
		switch i {
		case 0: // fails last, and is not cancelled by the failure above it
			<-lastStopped
			assert.NoError(t, ctx.Err())
			return low
		case 1:
			<-lastStarted
			return high
		}
		close(lastStarted)
		<-ctx.Done()
		close(lastStopped)
		return ctx.Err()
	})
	assert.Same(t, low, err)
}

func TestRefusesBadSettings(t *testing.T) {
	var none context.Context
	assert.ErrorIs(t, For(none, portcredit.Work{}, 1, nil), portcredit.ErrInvalidInput)
	assert.ErrorIs(t, For(t.Context(), portcredit.Work{Workers: -1}, 1, nil), portcredit.ErrInvalidInput)
	assert.NoError(t, For(t.Context(), portcredit.Work{}, 0, nil))
}
