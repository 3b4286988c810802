package tranche_test

import (
	"context"
	"encoding/json"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/panel"
	"github.com/portcredit/portcredit/tranche"
)

// allOrMean is a pool whose names all default together with the given probability, and otherwise lose their mean.
type allOrMean struct{ hazard, together float64 }

func (m allOrMean) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	loss := mat.NewDense(len(times), len(strikes), nil)
	loss.Apply(func(i, j int, _ float64) float64 {
		p := -math.Expm1(-m.hazard * times[i])
		return m.together*p*strikes[j] + (1-m.together)*min(p, strikes[j])
	}, loss)
	return loss, nil
}

// marketDay quotes two tranches at a flat correlation.
func marketDay(t *testing.T, day int, hazard, correlation float64) tranche.MarketDay {
	t.Helper()
	date, err := curve.NewDate(2007, 7, day)
	require.NoError(t, err)
	terms, err := tranche.QuarterlyTerms(5, 0.03, tranche.PeriodEnd)
	require.NoError(t, err)
	quotes := []tranche.Quote{{Tranche: tranche.Tranche{Detach: 0.03}}, {Tranche: tranche.Tranche{Attach: 0.03, Detach: 0.07}}}
	legs, err := tranche.Price(allOrMean{hazard, correlation}, terms, tranche.Tranches(quotes)...)
	require.NoError(t, err)
	for i := range quotes {
		quotes[i].Running = legs[i].ParSpread()
	}
	family := func(correlation float64) (tranche.Model, error) { return allOrMean{hazard, correlation}, nil }
	return tranche.MarketDay{QuoteSet: tranche.QuoteSet{Date: date, Quotes: quotes}, Terms: terms, Family: family}
}

func TestHistoryGoesOnAfterAFailedDay(t *testing.T) {
	days := []tranche.MarketDay{marketDay(t, 5, 0.04, 0.5), marketDay(t, 2, 0.02, 0.2), marketDay(t, 3, 0.03, 0.3), marketDay(t, 4, 0.03, 0.4)}
	days[2].Quotes[1].Upfront = 5
	days[3].Family = nil
	history, err := tranche.BootstrapHistory(t.Context(), days, tranche.HistoryOptions{})
	require.NoError(t, err)

	assert.Empty(t, history.Days[0].Failure+history.Days[1].Failure)
	assert.Contains(t, history.Days[2].Failure, "3-7% upfront")
	require.NotNil(t, history.Days[2].Unattainable)
	assert.Less(t, history.Days[2].Unattainable.Max, 5.0)
	assert.Contains(t, history.Days[3].Failure, "family")
	assert.Nil(t, history.Days[3].Unattainable)

	table, err := history.Panel()
	require.NoError(t, err)
	assert.Equal(t, []string{"0-3%", "0-7%"}, table.Names)
	assert.Equal(t, []curve.Date{days[1].Date, days[2].Date, days[3].Date, days[0].Date}, table.Dates)
	for day, want := range [][]float64{{0.2, 0.2}, {0.3}, {}, {0.5, 0.5}} {
		got, _ := panel.Series{Values: table.Values[day]}.Observed()
		require.Len(t, got, len(want))
		assert.InDeltaSlice(t, want, got, 1e-8)
	}

	text, err := json.Marshal(history)
	require.NoError(t, err)
	var back tranche.BaseHistory
	require.NoError(t, json.Unmarshal(text, &back))
	assert.Equal(t, history, back)

	done := 0
	alone, err := tranche.BootstrapHistory(t.Context(), days, tranche.HistoryOptions{Work: portcredit.Work{Workers: 1, Progress: func(n, _ int) { done = n }}})
	require.NoError(t, err)
	assert.Equal(t, history, alone)
	assert.Equal(t, len(days), done)
}

func TestHistoryStopsWithinADayWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	day, calls := marketDay(t, 2, 0.02, 0.2), 0
	day.Family = func(correlation float64) (tranche.Model, error) {
		calls++
		cancel()
		return allOrMean{0.02, correlation}, nil
	}
	_, err := tranche.BootstrapHistory(ctx, []tranche.MarketDay{day}, tranche.HistoryOptions{})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, 1, calls)
}

func TestHistoryRefusesBadInput(t *testing.T) {
	_, err := tranche.BootstrapHistory(t.Context(), nil, tranche.HistoryOptions{})
	assert.ErrorIs(t, err, portcredit.ErrInvalidInput)

	day := marketDay(t, 2, 0.02, 0.2)
	for cause, days := range map[string][]tranche.MarketDay{"solved correlations": {{}}, "is not after": {day, day}, "is not set": {day, {}}} {
		history, err := tranche.BootstrapHistory(t.Context(), days, tranche.HistoryOptions{})
		require.NoError(t, err)
		_, err = history.Panel()
		assert.ErrorContains(t, err, cause)
	}
}
