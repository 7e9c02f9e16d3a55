// Piecewise-polynomial cosine by Horner's rule: one result per enabled clock, DEGREE + 1 clocks
// after its argument.
//
// A turn is cut into 2^SEGMENT_BITS segments. Each has its own polynomial in `offset`, which
// runs from -1 at the segment's start to 1 at its end. Every product is rounded to the nearest,
// halves up. No value reaches 2, so nothing here can overflow.
`default_nettype none

module fadeworks_cosine #(
    parameter integer WORD_BITS    = 16,
    parameter integer SEGMENT_BITS = 5,
    parameter integer DEGREE       = 2,      // 1 to 3
    parameter         MEM_DIR      = "mem/"  // holds cos0.mem, cos1.mem, ...
) (
    input  wire                           clk,
    input  wire                           enable,
    input  wire        [SEGMENT_BITS-1:0] segment,
    input  wire signed [WORD_BITS-1:0]    offset,  // Q(WORD_BITS, WORD_BITS - 1)
    output wire signed [WORD_BITS-1:0]    cosine   // Q(WORD_BITS, WORD_BITS - 2)
);
    localparam integer SEGMENTS = 1 << SEGMENT_BITS;
    localparam signed [2*WORD_BITS-1:0] HALF = 1 << (WORD_BITS - 2);

    genvar k;
    generate
        // Stage k brings in the coefficient of power DEGREE - k.
        for (k = 0; k <= DEGREE; k = k + 1) begin : stage
            localparam integer DIGIT = 48 + DEGREE - k;  // the power in ASCII

            reg signed [WORD_BITS-1:0] coefficients [0:SEGMENTS-1];
            initial $readmemh({MEM_DIR, "cos", DIGIT[7:0], ".mem"}, coefficients, 0, SEGMENTS - 1);

            /* verilator lint_off UNUSED */  // the last stage passes no argument on
            reg        [SEGMENT_BITS-1:0] held_segment;
            reg signed [WORD_BITS-1:0]    held_offset;
            /* verilator lint_on UNUSED */
            reg signed [WORD_BITS-1:0]    value;

            if (k == 0) begin : first
                always @(posedge clk) if (enable) begin
                    held_segment <= segment;
                    held_offset  <= offset;
                    value        <= coefficients[segment];
                end
            end else begin : next
                /* verilator lint_off UNUSED */  // rounding drops the low bits
                wire signed [2*WORD_BITS-1:0] product =
                    stage[k-1].value * stage[k-1].held_offset + HALF;
                /* verilator lint_on UNUSED */
                always @(posedge clk) if (enable) begin
                    held_segment <= stage[k-1].held_segment;
                    held_offset  <= stage[k-1].held_offset;
                    value        <= product[WORD_BITS-1 +: WORD_BITS]
                                  + coefficients[stage[k-1].held_segment];
                end
            end
        end
    endgenerate

    assign cosine = stage[DEGREE].value;
endmodule

`default_nettype wire
