package structural

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhichPoolsGetMorePathsByDefault(t *testing.T) {
	for _, c := range []struct {
		names      int
		systematic float64
		want       bool
	}{{125, 1, false}, {125, 0.6, false}, {125, 0.2, true}, {125, 0, true}, {20, 1, true}, {1000, 0, false}} {
		pool := Pool{
			Dynamics: Dynamics{
				Firm:                 Process{Volatility: 0.2, JumpRate: 0.125, DownDecay: 5.82, Rate: 0.05},
				SystematicVolatility: 0.05, SystematicJumpShare: c.systematic,
			},
			Names: slices.Repeat([]Name{{Notional: 1, Recovery: 0.4, Barrier: -0.922}}, c.names),
		}
		assert.Equal(t, c.want, pool.hasNoisyLosses(5), "%+v", c)
	}
}
