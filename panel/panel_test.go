package panel_test

import (
	"encoding/json"
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/panel"
)

var gap = math.NaN()

func january(days ...int) []curve.Date {
	dates := make([]curve.Date, len(days))
	for i, day := range days {
		dates[i], _ = curve.NewDate(2007, 1, day)
	}
	return dates
}

func build(t *testing.T, dates []curve.Date, rows ...[]float64) panel.Panel {
	t.Helper()
	p, err := panel.New(dates, []string{"A", "B", "C", "D"}[:len(rows[0])], rows)
	require.NoError(t, err)
	return p
}

func TestGapsAreNullInJSON(t *testing.T) {
	p := build(t, january(2, 3), []float64{0, gap}, []float64{1.5, -2})
	text, err := json.Marshal(p)
	require.NoError(t, err)
	assert.JSONEq(t, `{"dates":["2007-01-02","2007-01-03"],"names":["A","B"],"values":[[0,null],[1.5,-2]]}`, string(text))
	back := build(t, nil, []float64{9, 9})
	require.NoError(t, json.Unmarshal(text, &back))
	assert.Equal(t, p, back)
	assert.ErrorIs(t, json.Unmarshal([]byte(`{"values":[["1"]]}`), &back), portcredit.ErrInvalidInput)
	assert.ErrorIs(t, (*panel.Value)(nil).UnmarshalJSON([]byte("1")), portcredit.ErrInvalidInput)
}

func TestEveryMethodRefusesABadPanel(t *testing.T) {
	one, a := []panel.Value{panel.Of(1)}, []string{"A"}
	for cause, p := range map[string]panel.Panel{
		"names":           {},
		"values":          {Names: a},
		"blank":           {Names: []string{""}, Values: [][]panel.Value{one}},
		"repeated":        {Names: []string{"A", "A"}, Values: [][]panel.Value{one}},
		"values[1]":       {Names: a, Values: [][]panel.Value{one, nil}},
		"dates":           {Dates: january(1, 2), Names: a, Values: [][]panel.Value{one}},
		"not after":       {Dates: january(2, 2), Names: a, Values: [][]panel.Value{one, one}},
		"not set":         {Dates: []curve.Date{{}}, Names: a, Values: [][]panel.Value{one}},
		"A on 2007-01-05": {Dates: january(5), Names: a, Values: [][]panel.Value{{panel.Of(math.NaN())}}},
		"A on day 0":      {Names: a, Values: [][]panel.Value{{panel.Of(math.Inf(1))}}},
		"panel.Of":        {Names: a, Values: [][]panel.Value{{{Number: 3}}}},
	} {
		assert.ErrorContains(t, p.Validate(), cause)
		for _, err := range []error{
			errorOf(p.Series("A")), errorOf(p.Differences()), errorOf(p.LogReturns()), errorOf(p.CoMovement()),
			errorOf(p.Between(curve.Date{}, curve.Date{})), errorOf(p.Map(func(x float64) (float64, error) { return x, nil })),
		} {
			assert.ErrorIs(t, err, portcredit.ErrInvalidInput, cause)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestChangesNeverSpanAGap(t *testing.T) {
	p := build(t, january(1, 2, 3, 4), []float64{1, 1}, []float64{2, gap}, []float64{4, 2}, []float64{4, 1})
	differences, err := p.Differences()
	require.NoError(t, err)
	assert.Equal(t, build(t, p.Dates, []float64{gap, gap}, []float64{1, gap}, []float64{2, gap}, []float64{0, -1}), differences)
	returns, err := p.LogReturns()
	require.NoError(t, err)
	b, err := returns.Series("B")
	require.NoError(t, err)
	numbers, days := b.Observed()
	assert.Equal(t, []int{3}, days)
	assert.InDeltaSlice(t, []float64{-math.Ln2}, numbers, 1e-15)

	assert.ErrorContains(t, errorOf(build(t, january(9), []float64{1, 0}).LogReturns()), "B on 2007-01-09: price")
	assert.ErrorIs(t, errorOf(build(t, nil, []float64{-1e308}, []float64{1e308}).Differences()), portcredit.ErrInvalidInput)
}

func TestMapReportsWhereItFailed(t *testing.T) {
	p, cause := build(t, nil, []float64{gap, 1}), errors.New("cause")
	_, err := p.Map(func(float64) (float64, error) { return 0, cause })
	assert.ErrorIs(t, err, cause)
	assert.ErrorContains(t, err, "B on day 0")
	assert.ErrorContains(t, errorOf(p.Map(func(float64) (float64, error) { return gap, nil })), "B on day 0")
	assert.ErrorIs(t, errorOf(p.Map(nil)), portcredit.ErrInvalidInput)
}

func TestAlign(t *testing.T) {
	a := panel.Series{Name: "A", Dates: january(1, 3), Values: panel.Values([]float64{1, 3})}
	b := panel.Series{Name: "B", Dates: january(2, 3), Values: panel.Values([]float64{20, 30})}
	p, err := panel.Align(a, b)
	require.NoError(t, err)
	assert.Equal(t, build(t, january(1, 2, 3), []float64{1, gap}, []float64{gap, 20}, []float64{3, 30}), p)

	undated := panel.Series{Name: "B", Values: b.Values}
	p, err = panel.Align(panel.Series{Name: "A", Values: a.Values}, undated)
	require.NoError(t, err)
	assert.Equal(t, build(t, nil, []float64{1, 20}, []float64{3, 30}), p)

	for _, bad := range [][]panel.Series{nil, {{}}, {a, a}, {a, undated}, {undated, {Name: "A", Values: a.Values[:1]}}} {
		assert.ErrorIs(t, errorOf(panel.Align(bad...)), portcredit.ErrInvalidInput)
	}
}

func TestBetween(t *testing.T) {
	p, d := build(t, january(2, 4, 6), []float64{2}, []float64{4}, []float64{6}), january(3, 4, 5)
	for _, c := range []struct {
		first, last curve.Date
		want        panel.Panel
	}{
		{d[0], d[2], build(t, january(4), []float64{4})},
		{d[1], curve.Date{}, build(t, january(4, 6), []float64{4}, []float64{6})},
		{curve.Date{}, d[1], build(t, january(2, 4), []float64{2}, []float64{4})},
	} {
		got, err := p.Between(c.first, c.last)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}
	assert.ErrorIs(t, errorOf(p.Between(d[2], d[0])), portcredit.ErrInvalidInput)
}

func TestCoMovementAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1, 1e-300, 1e300} {
		p, err := build(t, nil,
			[]float64{1, 2, 7, gap}, []float64{2, 1, 7, gap}, []float64{3, 6, 7, gap}, []float64{10, gap, 7, gap},
		).Map(func(x float64) (float64, error) { return x * scale, nil })
		require.NoError(t, err)
		table, err := p.CoMovement()
		require.NoError(t, err)

		// A's deviations are −3, −2, −1 and 6, whose squares, cubes and fourth powers add to 50, 180 and 1394.
		a := table.Moments[0]
		assert.InEpsilonSlice(t,
			[]float64{4 * scale, math.Sqrt(50.0/3) * scale, 45 / math.Pow(12.5, 1.5), 348.5 / 156.25},
			[]float64{a.Mean.Number, a.StdDev.Number, a.Skewness.Number, a.Kurtosis.Number}, 1e-14)
		assert.InDelta(t, 4/math.Sqrt(2*14), table.Correlation[0][1].Number, 1e-14)
		assert.Equal(t, table.Correlation[0][1], table.Correlation[1][0])
		assert.Equal(t, []int{4, 3, 4, 0}, table.Overlap[0])
		assert.Equal(t, []panel.Value{{}, {}}, table.Correlation[0][2:], "a constant and an empty series")
		assert.Equal(t, []panel.Moments{{Count: 4, Mean: panel.Of(7 * scale), StdDev: panel.Of(0)}, {}}, table.Moments[2:])

		text, err := json.Marshal(table)
		require.NoError(t, err)
		var back panel.CoMovement
		require.NoError(t, json.Unmarshal(text, &back))
		assert.Equal(t, table, back)
	}
}
