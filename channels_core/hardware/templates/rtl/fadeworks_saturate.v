// A signed word in fewer bits: the nearest value that fits.
`default_nettype none

module fadeworks_saturate #(
    parameter integer IN_BITS  = 24,
    parameter integer OUT_BITS = 16
) (
    input  wire [IN_BITS-1:0]  in,
    output wire [OUT_BITS-1:0] out,
    output wire                clipped
);
    wire [IN_BITS-OUT_BITS:0] top      = in[IN_BITS-1:OUT_BITS-1];
    wire                      negative = in[IN_BITS-1];

    assign clipped = |top && !(&top);
    assign out     = clipped ? {negative, {(OUT_BITS - 1){!negative}}} : in[OUT_BITS-1:0];
endmodule

`default_nettype wire
