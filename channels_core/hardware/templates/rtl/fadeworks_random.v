// 64 random bits a clock: Blackman and Vigna's xoroshiro128+. The seed must not be zero.
`default_nettype none

module fadeworks_random (
    input  wire         clk,
    input  wire         load,
    input  wire [127:0] seed,
    input  wire         advance,
    output wire [63:0]  bits
);
    reg  [63:0] low, high;
    wire [63:0] mixed = low ^ high;

    assign bits = low + high;

    always @(posedge clk)
        if (load) begin
            {high, low} <= seed;
        end else if (advance) begin
            low  <= {low[39:0], low[63:40]} ^ mixed ^ (mixed << 16);
            high <= {mixed[26:0], mixed[63:27]};
        end
endmodule

`default_nettype wire
