// Sums complex products a * b, one per clock, up to the one marked `last`. The sum comes out
// three clocks later, with that product's tag. Complex words are {Q, I}.
//
// The result is the sum over 2^SHIFT. Each product keeps 8 guard bits. Products and the sum are
// rounded to the nearest, halves up. The output saturates, and says so.
`default_nettype none

module fadeworks_mac #(
    parameter integer A_BITS   = 24,
    parameter integer B_BITS   = 16,
    parameter integer OUT_BITS = 24,
    parameter integer SHIFT    = 14,
    parameter integer TAG_BITS = 1
) (
    input  wire                  clk,
    input  wire                  reset,
    input  wire                  in_valid,
    input  wire                  in_last,
    input  wire [TAG_BITS-1:0]   in_tag,
    input  wire [2*A_BITS-1:0]   a,
    input  wire [2*B_BITS-1:0]   b,
    output reg                   out_valid,
    output reg  [TAG_BITS-1:0]   out_tag,
    output reg  [2*OUT_BITS-1:0] out,
    output wire                  saturated
);
    localparam integer GUARD_BITS   = 8;
    localparam integer DROPPED      = SHIFT - GUARD_BITS;
    localparam integer PRODUCT_BITS = A_BITS + B_BITS + 1;
    localparam integer TERM_BITS    = PRODUCT_BITS - DROPPED;
    localparam integer HEADROOM     = 18;  // for as many products as a table can hold
    localparam integer SUM_BITS     = TERM_BITS + HEADROOM;
    localparam signed [PRODUCT_BITS-1:0] PRODUCT_HALF = 1 << (DROPPED - 1);
    localparam        [SUM_BITS-1:0]     OUTPUT_HALF  = 1 << (GUARD_BITS - 1);

    wire signed [A_BITS-1:0] a_i = a[0 +: A_BITS], a_q = a[A_BITS +: A_BITS];
    wire signed [B_BITS-1:0] b_i = b[0 +: B_BITS], b_q = b[B_BITS +: B_BITS];

    /* verilator lint_off UNUSED */  // rounding drops the low bits
    reg signed [PRODUCT_BITS-1:0] product_i, product_q;
    /* verilator lint_on UNUSED */
    reg [SUM_BITS-1:0] sum_i, sum_q;
    reg                product_valid, product_last, sum_valid, restart, clipped;
    reg [TAG_BITS-1:0] product_tag, sum_tag;

    function [SUM_BITS-1:0] widened(input [TERM_BITS-1:0] term);
        widened = {{HEADROOM{term[TERM_BITS-1]}}, term};
    endfunction

    wire [OUT_BITS-1:0] limited_i, limited_q;
    wire                clipped_i, clipped_q;

    fadeworks_saturate #(.IN_BITS(SUM_BITS - GUARD_BITS), .OUT_BITS(OUT_BITS))
        limit_i (.in(sum_i[SUM_BITS-1:GUARD_BITS]), .out(limited_i), .clipped(clipped_i)),
        limit_q (.in(sum_q[SUM_BITS-1:GUARD_BITS]), .out(limited_q), .clipped(clipped_q));

    always @(posedge clk) begin
        if (in_valid) begin
            product_i    <= a_i * b_i - a_q * b_q + PRODUCT_HALF;
            product_q    <= a_i * b_q + a_q * b_i + PRODUCT_HALF;
            product_last <= in_last;
            product_tag  <= in_tag;
        end
        if (product_valid) begin
            // Starting from half an output step makes dropping the guard bits a rounding.
            sum_i   <= (restart ? OUTPUT_HALF : sum_i) + widened(product_i[DROPPED +: TERM_BITS]);
            sum_q   <= (restart ? OUTPUT_HALF : sum_q) + widened(product_q[DROPPED +: TERM_BITS]);
            sum_tag <= product_tag;
        end
        if (sum_valid) begin
            out     <= {limited_q, limited_i};
            clipped <= clipped_i || clipped_q;
            out_tag <= sum_tag;
        end
        product_valid <= !reset && in_valid;
        sum_valid     <= !reset && product_valid && product_last;
        out_valid     <= !reset && sum_valid;
        restart       <= reset || (product_valid ? product_last : restart);
    end

    assign saturated = out_valid && clipped;
endmodule

`default_nettype wire
