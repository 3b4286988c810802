package cell

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestParseNumber(t *testing.T) {
	for text, want := range map[string]string{
		"12": "12", "+.5": "0.5", "1,234,567.5": "1.2345675e+06", "1.234,5": "1234.5", "1'234.5": "1234.5", "1\u00a0234,5": "1234.5",
		"0,125": "0.125", "1234,567": "1234.567", "1,2E-3": "0.0012", "(0.48)": "-0.48", "0.48-": "-0.48", "−3": "-3", "１２": "12",
		"4.76 %": "4.76%", "(4.76%)": "-4.76%", "25 BPS": "25bp", "-$5": "-5", "5 €": "5", "'7": "7", "-0": "0",
	} {
		got, err := ParseNumber(text, Either)
		assert.NoError(t, err, text)
		assert.Equal(t, want, fmt.Sprint(got.Value)+got.Suffix, text)
	}
	for _, text := range []string{"", ".", "-", "%", "Inf", "NaN", "0x10", "1_000", "1e", "1e+", "1e999", "--1", "(-1)", "1,23,4", "12 5", "3-7", "31.01.2024", "5Y"} {
		_, err := ParseNumber(text, Either)
		assert.ErrorIs(t, err, ErrNotNumber, text)
	}
	_, err := ParseNumber("1,036", Either)
	assert.ErrorIs(t, err, ErrAmbiguous)
	_, err = ParseNumber("12,5", Point)
	assert.ErrorIs(t, err, ErrOtherMark)
}

func TestScalingRoundsOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		text := strconv.FormatFloat(random.NormFloat64()*500, 'f', random.IntN(11), 64)
		want, err := strconv.ParseFloat(text+"e-4", 64)
		require.NoError(t, err)
		got, err := ParseNumber(text, Point)
		require.NoError(t, err)
		digits, _, _ := unwrap(text)
		if got.Scaled(4) != want || Shift(got.Value, -4) != want || MarksOf(text) != marksOf(digits) {
			t.Fatalf("%s: %v and %v, not %v", text, got.Scaled(4), Shift(got.Value, -4), want)
		}
	}
}

func TestParseDate(t *testing.T) {
	for _, text := range []string{
		"2024-02-01", "2024/2/1", "2024.02.01", "20240201", "45323", "45323.75", "1/2/2024", "01.02.24", "1. 2. 2024", "1-Feb-24", "01FEB2024",
		"1st February 2024", "Thu Feb 01 2024", "Feb. 1, 2024", "2024-Feb-01", "1 févr. 2024", "2024年2月1日",
		"2024-02-01T23:30:00.5Z", "2024-02-01 00:00:00-05:00", "February 1 2024, 8:09 PM EST", "1/2/2024 0:00",
	} {
		date, ok := ParseDate(text)
		assert.True(t, ok, text)
		assert.Equal(t, "2024-02-01", date.Day(DMY, false).String(), text)
	}
	for _, text := range []string{"", "2024", "2024-02", "Feb 2024", "Feb-24", "99999", "1/2/202", "1 jui 2024", "Series 9", "12:30"} {
		_, ok := ParseDate(text)
		assert.False(t, ok, text)
	}
	for text, want := range map[string]string{"1/2/69": "2069-01-02", "1/2/70": "1970-01-02", "2/30/24": "", "43861": "2024-02-01"} {
		date, _ := ParseDate(text)
		assert.Equal(t, want, date.Day(MDY, true).String(), text)
	}
}
