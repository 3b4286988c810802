package toploss

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/reftest"
)

func TestSimulatedLossesMatchTheModel(t *testing.T) {
	times, strikes := []float64{1, 5}, []float64{0.01, 0.03, 0.1, 1}
	for _, model := range []Model{
		cdx4,
		{[]Factor{{0.01, 0.5, 1.2, 0.4, 0.6}}},
		{[]Factor{{0.01, 0, 0.6, 0.2, 0}}},
		{[]Factor{{0.01, 1, 0, 0.1, 0.5}, {0.02, 0, 0, 0.1, 0}, {0.01, 0.3, 1e-5, 0, 0}}},
	} {
		paths, err := model.Simulate(t.Context(), 5, SimulationOptions{Paths: 20_000, Seed: 1})
		require.NoError(t, err)
		want, err := model.BaseLoss(times, strikes)
		require.NoError(t, err)
		losses := make([]float64, len(paths))
		for i, time := range times {
			for j, k := range strikes {
				for p, path := range paths {
					losses[p] = min(path.Loss(time), k)
				}
				mean, deviation := stat.MeanStdDev(losses, nil)
				assert.InDelta(t, want.At(i, j), mean, 4*deviation/math.Sqrt(float64(len(paths))), "%v at %v, %v", model, time, k)
			}
		}
	}
}

func TestPathsDependOnlyOnSeedAndNumber(t *testing.T) {
	whole, err := cdx4.Simulate(t.Context(), 5, SimulationOptions{Paths: 700, Seed: 3, Work: portcredit.Work{Workers: 1}})
	require.NoError(t, err)
	part, err := cdx4.Simulate(t.Context(), 5, SimulationOptions{Paths: 600, FirstPath: 100, Seed: 3})
	require.NoError(t, err)
	assert.Equal(t, whole[100:], part)
	other, err := cdx4.Simulate(t.Context(), 5, SimulationOptions{Paths: 700, Seed: 4})
	require.NoError(t, err)
	assert.NotEqual(t, whole, other)
	reftest.RoundTrip(t, whole)
}

func TestSimulateRefuses(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, errorOf(cdx4.Simulate(ended, 5, SimulationOptions{})), context.Canceled)
	assert.ErrorIs(t, errorOf(cdx4.Simulate(t.Context(), 5, SimulationOptions{Paths: -1})), portcredit.ErrInvalidInput)
	assert.ErrorIs(t, errorOf(cdx4.Simulate(t.Context(), 5, SimulationOptions{FirstPath: -1})), portcredit.ErrInvalidInput)
	assert.ErrorIs(t, errorOf(cdx4.Simulate(t.Context(), 5, SimulationOptions{Paths: 1 << 30})), portcredit.ErrTooLarge)
	assert.ErrorIs(t, errorOf(Model{[]Factor{{Intensity: 1e6}}}.Simulate(t.Context(), 5, SimulationOptions{})), portcredit.ErrTooLarge)
}
