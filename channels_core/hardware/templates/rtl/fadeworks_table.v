// A memory with one write port and one registered read port, loaded from FILE at power-up if
// one is named. A row that is written and read on the same edge reads as it was.
`default_nettype none

module fadeworks_table #(
    parameter integer WIDTH = 16,
    parameter integer DEPTH = 64,  // 2 or more
    parameter         FILE  = ""
) (
    input  wire                     clk,
    input  wire                     write,
    input  wire [$clog2(DEPTH)-1:0] write_row,
    input  wire [WIDTH-1:0]         write_data,
    input  wire                     read,
    input  wire [$clog2(DEPTH)-1:0] read_row,
    output reg  [WIDTH-1:0]         read_data
);
    reg [WIDTH-1:0] rows [0:DEPTH-1];

    generate
        if (|FILE) begin : preloaded
            initial $readmemh(FILE, rows, 0, DEPTH - 1);
        end
    endgenerate

    always @(posedge clk) begin
        if (write) rows[write_row] <= write_data;
        if (read) read_data <= rows[read_row];
    end
endmodule

`default_nettype wire
