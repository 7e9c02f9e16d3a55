// Sums gain * sinusoid over the cisoids of one sample, for I or for Q. The result stands on
// `out` three enabled clocks after the sample's last term.
//
// Products and the sum are rounded to the nearest, halves up. The accumulator cannot overflow;
// the output saturates, and says so.
`default_nettype none

module fadeworks_accumulate #(
    parameter integer WORD_BITS        = 16,
    parameter integer PRODUCT_SHIFT    = 13,  // fraction bits dropped from each product
    parameter integer LAST_SHIFT       = 0,   // the last gain, a line of sight, is scaled up
    parameter integer GUARD_BITS       = 6,   // fraction bits dropped from the sum
    parameter integer ACCUMULATOR_BITS = 23
) (
    input  wire                        clk,
    input  wire                        enable,
    input  wire                        first,  // this term starts a sample
    input  wire                        last,   // this term ends it
    input  wire signed [WORD_BITS-1:0] gain,
    input  wire signed [WORD_BITS-1:0] sinusoid,
    output reg  signed [WORD_BITS-1:0] out,
    output reg                         saturated
);
    localparam integer PRODUCT_BITS = PRODUCT_SHIFT + ACCUMULATOR_BITS;
    localparam integer WHOLE_BITS   = ACCUMULATOR_BITS - GUARD_BITS;
    localparam signed [PRODUCT_BITS-1:0]     PRODUCT_HALF = 1 << (PRODUCT_SHIFT - 1);
    localparam signed [ACCUMULATOR_BITS-1:0] OUTPUT_HALF  = 1 << (GUARD_BITS - 1);

    /* verilator lint_off UNUSED */  // rounding drops the low bits
    reg signed [PRODUCT_BITS-1:0]     product;
    /* verilator lint_on UNUSED */
    reg signed [ACCUMULATOR_BITS-1:0] sum;
    reg                               restart;

    wire signed [PRODUCT_BITS-1:0] term = gain * sinusoid;
    wire [WHOLE_BITS-1:0] rounded  = sum[GUARD_BITS +: WHOLE_BITS];
    wire                  negative = rounded[WHOLE_BITS-1];
    wire fits = rounded[WHOLE_BITS-1:WORD_BITS-1] == {(WHOLE_BITS - WORD_BITS + 1){negative}};

    always @(posedge clk) if (enable) begin
        product   <= (last ? term <<< LAST_SHIFT : term) + PRODUCT_HALF;
        restart   <= first;
        // Starting from half an output step makes dropping the guard bits a rounding.
        sum       <= (restart ? OUTPUT_HALF : sum) + product[PRODUCT_SHIFT +: ACCUMULATOR_BITS];
        out       <= fits ? rounded[WORD_BITS-1:0] : {negative, {(WORD_BITS - 1){!negative}}};
        saturated <= !fits;
    end
endmodule

`default_nettype wire
