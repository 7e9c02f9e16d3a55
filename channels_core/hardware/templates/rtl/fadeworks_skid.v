// A register stage for a stream. It has room for one word more, so that no ready signal depends
// on another within a clock.
`default_nettype none

module fadeworks_skid #(
    parameter integer WIDTH = 32
) (
    input  wire             clk,
    input  wire             reset,
    input  wire             in_valid,
    output reg              in_ready,
    input  wire [WIDTH-1:0] in_data,
    output reg              out_valid,
    input  wire             out_ready,
    output reg  [WIDTH-1:0] out_data
);
    reg [WIDTH-1:0] spare;
    wire moving = out_ready || !out_valid;

    always @(posedge clk) begin
        if (in_ready) spare <= in_data;
        if (moving) out_data <= in_ready ? in_data : spare;
        out_valid <= !reset && (!moving || in_valid || !in_ready);
        in_ready  <= reset || moving || (in_ready && !in_valid);
    end
endmodule

`default_nettype wire
