// Filtered noise: cascades of complex first-order sections in direct form I, one section per
// clock. A pass over the table gives one sample of each cascade. A section computes
//
//     y = (x - zero * x1) * 2^(SHIFT_BIAS - shift) + pole * y1
//
// The pole's product is cut towards zero, which rules out limit cycles. The rest rounds to the
// nearest, halves up, and y saturates. A section works on one pass in `period`, and gives 0 on
// the others: that stuffs the zeros for the interpolating sections after it.
`default_nettype none

module fadeworks_filter #(
    parameter integer SECTIONS         = 32,
    parameter integer COEFFICIENT_BITS = 24,  // Q(COEFFICIENT_BITS, COEFFICIENT_BITS - 2)
    parameter integer STATE_BITS       = 28,
    parameter         MEM_DIR          = "mem/"
) (
    input  wire                        clk,
    input  wire                        reset,
    input  wire                        rewind,  // back to the seed
    input  wire                        fresh,   // this pass starts from the stored state
    input  wire                        read,    // a section's turn, in the order of the table
    input  wire [$clog2(SECTIONS)-1:0] row,
    output reg                         out_valid,  // three clocks after a cascade's last section
    output wire [2*STATE_BITS-1:0]     out,
    output reg                         saturated,
    // Loading: zero, pole, section, state and seed, from bit 0.
    input  wire [4:0]                  write,
    input  wire [$clog2(SECTIONS)-1:0] write_row,
    /* verilator lint_off UNUSED */  // no table need be as wide as this
    input  wire [127:0]                write_data
    /* verilator lint_on UNUSED */
);
    localparam integer C = COEFFICIENT_BITS, S = STATE_BITS;
    localparam integer ROW_BITS     = $clog2(SECTIONS);
    localparam integer FRACTION     = C - 2;
    localparam integer PRODUCT_BITS = C + S + 1;
    localparam integer TERM_BITS    = PRODUCT_BITS - FRACTION;
    localparam integer SHIFT_BIAS   = 12;
    localparam integer WIDE_BITS    = TERM_BITS + SHIFT_BIAS + 3;
    localparam integer NOISE_BITS   = 12;
    localparam signed [PRODUCT_BITS-1:0] HALF = 1 << (FRACTION - 1), ALMOST_ONE = 2 * HALF - 1;

    // Clock 1: the section's words. Its state is {y1, x1}, and `waits` counts passes to its turn.
    wire [2*C-1:0] zero, pole;
    wire [26:0]    section;  // {last, first, shift[4:0], period[19:0]}
    wire [4*S-1:0] stored;
    wire [4*S+19:0] carried, next;
    reg  [ROW_BITS-1:0] row_1, row_2, row_3;
    reg  valid_1, valid_2, valid_3;

    fadeworks_table #(.WIDTH(2 * C), .DEPTH(SECTIONS), .FILE({MEM_DIR, "zero.mem"})) zeros (
        .clk(clk), .write(write[0]), .write_row(write_row), .write_data(write_data[2*C-1:0]),
        .read(read), .read_row(row), .read_data(zero)
    );
    fadeworks_table #(.WIDTH(2 * C), .DEPTH(SECTIONS), .FILE({MEM_DIR, "pole.mem"})) poles (
        .clk(clk), .write(write[1]), .write_row(write_row), .write_data(write_data[2*C-1:0]),
        .read(read), .read_row(row), .read_data(pole)
    );
    fadeworks_table #(.WIDTH(27), .DEPTH(SECTIONS), .FILE({MEM_DIR, "section.mem"})) sections (
        .clk(clk), .write(write[2]), .write_row(write_row), .write_data(write_data[26:0]),
        .read(read), .read_row(row), .read_data(section)
    );
    fadeworks_table #(.WIDTH(4 * S), .DEPTH(SECTIONS), .FILE({MEM_DIR, "state.mem"})) starts (
        .clk(clk), .write(write[3]), .write_row(write_row), .write_data(write_data[4*S-1:0]),
        .read(read), .read_row(row), .read_data(stored)
    );
    fadeworks_table #(.WIDTH(4 * S + 20), .DEPTH(SECTIONS)) states (
        .clk(clk), .write(valid_3), .write_row(row_3), .write_data(next),
        .read(read), .read_row(row), .read_data(carried)
    );

    wire [4*S-1:0] state = fresh ? stored : carried[4*S-1:0];
    wire [19:0]    waits = fresh ? 20'd0 : carried[4*S +: 20];
    wire signed [C-1:0] zero_i = zero[0 +: C], zero_q = zero[C +: C];
    wire signed [C-1:0] pole_i = pole[0 +: C], pole_q = pole[C +: C];
    wire signed [S-1:0] x1_i = state[0 +: S],   x1_q = state[S +: S];
    wire signed [S-1:0] y1_i = state[2*S +: S], y1_q = state[3*S +: S];

    // Clock 2: both products, neither of which needs the section's input.
    reg [4*S-1:0] state_2, state_3;
    reg [19:0]    waits_2, waits_3;
    reg [4:0]     shift;
    reg           due_2, due_3, first, last;
    reg [2*PRODUCT_BITS-1:0] forward, back;

    wire signed [PRODUCT_BITS-1:0] forward_i = zero_i * x1_i - zero_q * x1_q + HALF;
    wire signed [PRODUCT_BITS-1:0] forward_q = zero_i * x1_q + zero_q * x1_i + HALF;
    wire signed [PRODUCT_BITS-1:0] back_i    = pole_i * y1_i - pole_q * y1_q;
    wire signed [PRODUCT_BITS-1:0] back_q    = pole_i * y1_q + pole_q * y1_i;

    always @(posedge clk) if (valid_1) begin
        forward              <= {forward_q, forward_i};
        back                 <= {back_q, back_i};
        state_2              <= state;
        due_2                <= waits == 0;
        waits_2              <= (waits == 0 ? section[19:0] : waits) - 1'b1;
        {last, first, shift} <= section[26:20];
    end

    // Clock 3: the output, which is the next section's input.
    reg [127:0] seeds [0:1];
    initial $readmemh({MEM_DIR, "seed.mem"}, seeds, 0, 1);
    always @(posedge clk) if (write[4]) seeds[write_row[0]] <= write_data;

    wire [2*S-1:0] inputs;
    wire [1:0]     clipped;

    genvar q;
    generate
        for (q = 0; q < 2; q = q + 1) begin : component
            wire [63:0] bits;
            fadeworks_random source (
                .clk(clk), .load(rewind), .seed(seeds[q]), .advance(valid_2 && due_2 && first),
                .bits(bits)
            );

            // Eight bytes sum to nearly a Gaussian. Twice that, less 2040, has no mean.
            function [10:0] piece(input [7:0] value);
                piece = {3'b000, value};
            endfunction
            wire [10:0] total =
                ((piece(bits[7:0])   + piece(bits[15:8]))  + (piece(bits[23:16]) + piece(bits[31:24]))) +
                ((piece(bits[39:32]) + piece(bits[47:40])) + (piece(bits[55:48]) + piece(bits[63:56])));
            wire [NOISE_BITS-1:0] noise = {total, 1'b0} - 12'd2040;

            reg  [S-1:0] x_3, y_3;
            wire [S-1:0] x = first ? {noise, {(S - NOISE_BITS){1'b0}}} : y_3;
            wire [S-1:0] y;

            /* verilator lint_off UNUSED */  // rounding drops the low bits
            wire [PRODUCT_BITS-1:0] ahead  = forward[q*PRODUCT_BITS +: PRODUCT_BITS];
            wire [PRODUCT_BITS-1:0] behind = back[q*PRODUCT_BITS +: PRODUCT_BITS];
            wire [PRODUCT_BITS-1:0] inward = behind[PRODUCT_BITS-1] ? behind + ALMOST_ONE : behind;
            wire [TERM_BITS:0] difference =
                {{(TERM_BITS + 1 - S){x[S-1]}}, x} - {ahead[PRODUCT_BITS-1], ahead[FRACTION +: TERM_BITS]};
            // One more bit than is kept, for the rounding.
            wire signed [WIDE_BITS-1:0] raised = {difference[TERM_BITS], difference, {(SHIFT_BIAS + 1){1'b0}}};
            wire signed [WIDE_BITS-1:0] scaled = raised >>> shift;
            wire [WIDE_BITS-1:0] twice =
                scaled + {{(SHIFT_BIAS + 2){inward[PRODUCT_BITS-1]}}, inward[FRACTION +: TERM_BITS], 1'b1};
            /* verilator lint_on UNUSED */

            fadeworks_saturate #(.IN_BITS(WIDE_BITS - 1), .OUT_BITS(S)) limit (
                .in(twice[WIDE_BITS-1:1]), .out(y), .clipped(clipped[q])
            );

            always @(posedge clk) if (valid_2) begin
                x_3 <= x;
                y_3 <= due_2 ? y : {S{1'b0}};
            end

            assign inputs[q*S +: S] = x_3;
            assign out[q*S +: S]    = y_3;
        end
    endgenerate

    assign next = {waits_3, due_3 ? {out, inputs} : state_3};

    always @(posedge clk) begin
        {row_3, row_2, row_1}       <= {row_2, row_1, row};
        {valid_3, valid_2, valid_1} <= reset ? 3'b000 : {valid_2, valid_1, read};
        {state_3, waits_3, due_3}   <= {state_2, waits_2, due_2};
        out_valid                   <= !reset && valid_2 && last;
        saturated                   <= !reset && valid_2 && due_2 && |clipped;
    end
endmodule

`default_nettype wire
