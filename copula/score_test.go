package copula

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/internal/normal"
)

func TestScoresMatchTheQuantileFunction(t *testing.T) {
	worst := 0.0
	for p := 0x1p-27; p < 1; p *= 1.0003 {
		worst = max(worst, math.Abs(normalScores().of(p)-normal.Quantile(p)))
	}
	require.Less(t, worst, 1e-13)
	require.InDelta(t, -8.4938, normalScores().of(1e-17), 5e-5)
	require.Equal(t, []float64{math.Inf(-1), 0, math.Inf(1)}, []float64{normalScores().of(0), normalScores().of(0.5), normalScores().of(1)})
}
