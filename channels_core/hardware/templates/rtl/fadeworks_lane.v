// One complex multiplier, shared between the taps in its slots. It keeps each tap at four
// instants, draws a straight line between two of them, and multiplies a delayed sample by it.
//
// `slot` and `bank` come first, `fraction` a clock later, and `sample` with it. The product
// stands three enabled clocks after `slot`. It is exact.
`default_nettype none

module fadeworks_lane #(
    parameter integer WORD_BITS = 16,
    parameter integer SLOT_BITS = 2
) (
    input  wire                        clk,
    input  wire                        write,
    input  wire [1:0]                  write_bank,
    input  wire [SLOT_BITS-1:0]        write_slot,
    input  wire [2*WORD_BITS-1:0]      write_tap,
    input  wire                        enable,
    input  wire [1:0]                  bank,      // the instant before the sample
    input  wire [SLOT_BITS-1:0]        slot,
    input  wire                        live,      // with `sample`; otherwise the product is 0
    input  wire [WORD_BITS-2:0]        fraction,  // of the way to the next instant
    input  wire [31:0]                 sample,
    output reg  signed [WORD_BITS+16:0] product_i,
    output reg  signed [WORD_BITS+16:0] product_q
);
    localparam integer W = WORD_BITS;
    localparam signed [2*W-1:0] HALF = 1 << (W - 2);

    reg [2*W-1:0]      taps [0:(4<<SLOT_BITS)-1];
    reg [2*W-1:0]      earlier, later;
    reg signed [W-1:0] tap_i, tap_q;
    reg signed [15:0]  sample_i, sample_q;

    // Rounded to the nearest, halves up. It lies between its ends, so it cannot overflow.
    function [W-1:0] between(input [W-1:0] from, input [W-1:0] to);
        reg signed [W:0] rise;
        /* verilator lint_off UNUSED */
        reg signed [2*W-1:0] part;
        /* verilator lint_on UNUSED */
        begin
            rise    = {to[W-1], to} - {from[W-1], from};
            part    = rise * $signed({1'b0, fraction}) + HALF;
            between = from + part[W-1 +: W];
        end
    endfunction

    always @(posedge clk) begin
        if (write) taps[{write_bank, write_slot}] <= write_tap;
        if (enable) begin
            earlier <= taps[{bank, slot}];
            later   <= taps[{bank + 2'd1, slot}];

            tap_i <= live ? between(earlier[0 +: W], later[0 +: W]) : {W{1'b0}};
            tap_q <= live ? between(earlier[W +: W], later[W +: W]) : {W{1'b0}};
            {sample_q, sample_i} <= live ? sample : 32'd0;

            product_i <= tap_i * sample_i - tap_q * sample_q;
            product_q <= tap_i * sample_q + tap_q * sample_i;
        end
    end
endmodule

`default_nettype wire
