package copula_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/tranche"
)

// As unequal names fall into order of risk, a tranche's price turns or goes flat just below a correlation of 1.
func TestCompoundCorrelationsNearOne(t *testing.T) {
	var pool copula.Pool
	for _, hazard := range []float64{0.0128, 0.0116, 0.0115, 0.0114, 0.0107, 0.0104, 0.0101, 0.0097, 0.0093, 0.0088} {
		pool = append(pool, flatName(hazard, 0.4, 1))
	}
	family, terms := copula.GaussianFamily(pool, copula.Options{}), must(tranche.QuarterlyTerms(5, 0.035, tranche.Midpoint))
	imply := func(attach, detach, correlation float64) ([]float64, error) {
		tr := tranche.Tranche{Attach: attach, Detach: detach}
		spread := must(tranche.Price(must(family(correlation)), terms, tr))[0].ParSpread()
		return tranche.CompoundCorrelations(family, terms, tranche.Quote{Tranche: tr, Running: spread})
	}
	roots := must(imply(0.12, 0.18, 0.99998))
	require.Len(t, roots, 3)
	require.InDelta(t, 0.99998, roots[2], 1e-6)

	_, err := imply(0, 0.03, 1)
	require.ErrorContains(t, err, "implies none")
}
