// The signal's way: a delay line for each transmitter, taps interpolated to the sample rate, and
// their sum at each receiver. A sample takes SLOTS clocks. Tap t is in slot t % SLOTS of group
// t / SLOTS, and each group has a lane for every link, rx * TX + tx.
//
// While `advance` is low the whole pipeline holds. A sample waits until the generator has made
// the taps on both sides of it, so a slow generator slows the stream and never changes a value.
`default_nettype none

module fadeworks_taps #(
    parameter integer TX         = 2,
    parameter integer RX         = 2,
    parameter integer WORD_BITS  = 16,
    parameter integer SLOTS      = 4,
    parameter integer TAPS       = 24,  // a multiple of SLOTS
    parameter integer DELAY_BITS = 6,
    parameter         MEM_DIR    = "mem/"
) (
    input  wire                         clk,
    input  wire                         reset,
    input  wire                         rewind,  // to sample 0 of the fading; the signal stays
    input  wire                         running,
    output wire                         busy,
    input  wire [23:0]                  interval,  // samples from one instant to the next
    input  wire [31:0]                  pace,      // 2^32 / interval
    input  wire [5:0]                   output_shift,
    input  wire [19:0]                  taps_used,
    input  wire                         write_delay,
    input  wire [$clog2(TAPS+1)-1:0]    write_row,
    input  wire [DELAY_BITS-1:0]        write_data,
    // From the generator.
    output wire                         wanted,
    input  wire                         tap_valid,
    input  wire [RX*TX*2*WORD_BITS-1:0] taps,
    input  wire                         pass_done,
    // The stream.
    input  wire                         advance,
    input  wire                         in_valid,
    output wire                         in_ready,
    input  wire [32*TX-1:0]             in_data,
    input  wire                         in_last,
    output reg                          out_valid,
    output wire [32*RX-1:0]             out_data,
    output reg                          out_last,
    output wire                         out_saturated
);
    localparam integer W          = WORD_BITS;
    localparam integer GROUPS     = TAPS / SLOTS;
    localparam integer SLOT_BITS  = SLOTS > 1 ? $clog2(SLOTS) : 1;
    localparam integer TAP_BITS   = $clog2(TAPS + 1);
    localparam integer LAST_SLOT  = SLOTS - 1;
    localparam integer LEVELS     = $clog2(TX * GROUPS);  // of the adder tree
    localparam integer LATENCY    = LEVELS + 3;           // from a slot to the sum of its lanes
    localparam integer PRODUCT    = W + 17;
    localparam integer SUM_BITS   = PRODUCT + LEVELS + SLOT_BITS;

    reg [DELAY_BITS-1:0] delays [0:TAPS];  // the last row is spare
    initial $readmemh({MEM_DIR, "delay.mem"}, delays, 0, TAPS - 1);
    always @(posedge clk) if (write_delay) delays[write_row] <= write_data;

    // Where the generator's next tap goes.
    reg [1:0]           write_bank;
    reg [SLOT_BITS-1:0] write_slot;
    reg [GROUPS-1:0]    write_group;  // one-hot
    wire group_full = write_slot == LAST_SLOT[SLOT_BITS-1:0];

    always @(posedge clk) begin
        if (rewind || pass_done) begin
            write_bank  <= rewind ? 2'd0 : write_bank + 1'b1;
            write_slot  <= 0;
            write_group <= 1;
        end else if (tap_valid) begin
            write_slot  <= group_full ? 0 : write_slot + 1'b1;
            write_group <= group_full ? write_group << 1 : write_group;
        end
    end

    // Where the next sample lies between two instants. The fourth bank keeps the generator off
    // the taps of a sample that is still on its way.
    reg  [1:0]  next_bank;
    reg  [23:0] count;
    reg  [31:0] place;
    wire [1:0]  instants = write_bank - next_bank;
    wire        taken    = in_valid && in_ready;
    wire        crossing = count + 1'b1 == interval;

    always @(posedge clk) begin
        if (rewind || (taken && crossing)) begin
            next_bank <= rewind ? 2'd0 : next_bank + 1'b1;
            count     <= 0;
            place     <= 0;
        end else if (taken) begin
            count <= count + 1'b1;
            place <= place + pace;
        end
    end

    // The sample at work, and its marks on their way through the pipeline.
    reg                  working, packet_ends;
    reg [SLOT_BITS-1:0]  slot;
    reg [1:0]            bank;
    reg [W-2:0]          fraction, late_fraction;
    reg [DELAY_BITS-1:0] head;
    reg [DELAY_BITS:0]   filled;  // samples in the delay line since reset: older ones are silence
    reg [LATENCY-1:0]    starts;
    reg [LATENCY:0]      ends, packets;
    wire [DELAY_BITS-1:0] next_head = head + 1'b1;
    wire last_slot = slot == LAST_SLOT[SLOT_BITS-1:0];

    assign wanted   = instants != 2'd3;
    assign in_ready = running && advance && instants[1] && (!working || last_slot);
    assign busy     = working || |ends || out_valid;

    always @(posedge clk) begin
        if (advance) begin
            if (taken) begin
                bank        <= next_bank;
                fraction    <= place[31 -: W-1];
                head        <= next_head;
                filled      <= filled[DELAY_BITS] ? filled : filled + 1'b1;
                packet_ends <= in_last;
            end
            working       <= taken || (working && !last_slot);
            slot          <= working && !last_slot ? slot + 1'b1 : 0;
            late_fraction <= fraction;
            starts        <= {starts[LATENCY-2:0], slot == 0};
            ends          <= {ends[LATENCY-1:0], working && last_slot};
            packets       <= {packets[LATENCY-1:0], packet_ends};
            out_valid     <= ends[LATENCY];
            out_last      <= packets[LATENCY];
        end
        if (reset) {working, ends, out_valid, head, filled} <= 0;
    end

    wire          flowing = advance && busy;
    wire [RX-1:0] clipped;
    assign out_saturated = |clipped;

    genvar g, t, r, l, n;
    generate
        for (g = 0; g < GROUPS; g = g + 1) begin : group
            localparam integer FIRST = g * SLOTS;
            /* verilator lint_off UNUSED */
            wire [19:0] tap = FIRST[19:0] + {{(20 - SLOT_BITS){1'b0}}, slot};
            /* verilator lint_on UNUSED */
            wire [DELAY_BITS-1:0] delay = delays[tap[TAP_BITS-1:0]];
            wire [32*TX-1:0]      samples;
            reg                   live;

            always @(posedge clk) if (flowing) live <= tap < taps_used && {1'b0, delay} < filled;

            fadeworks_table #(.WIDTH(32 * TX), .DEPTH(1 << DELAY_BITS)) line (
                .clk(clk), .write(taken), .write_row(next_head), .write_data(in_data),
                .read(flowing), .read_row(head - delay), .read_data(samples)
            );
        end

        for (r = 0; r < RX; r = r + 1) begin : receiver
            // Level 0 of the tree holds the lanes, and each further level halves them.
            for (l = 0; l <= LEVELS; l = l + 1) begin : level
                localparam integer BELOW = l == 0 ? 0 : ((TX * GROUPS - 1) >> (l - 1)) + 1;
                for (n = 0; n <= (TX * GROUPS - 1) >> l; n = n + 1) begin : node
                    wire [SUM_BITS-1:0] i, q;

                    if (l == 0) begin : leaf
                        localparam integer GROUP = n / TX, SENDER = n % TX;
                        wire [PRODUCT-1:0] product_i, product_q;

                        fadeworks_lane #(.WORD_BITS(W), .SLOT_BITS(SLOT_BITS)) lane (
                            .clk(clk), .write(tap_valid && write_group[GROUP]),
                            .write_bank(write_bank), .write_slot(write_slot),
                            .write_tap(taps[(r*TX+SENDER)*2*W +: 2*W]),
                            .enable(flowing), .bank(bank), .slot(slot), .live(group[GROUP].live),
                            .fraction(late_fraction), .sample(group[GROUP].samples[32*SENDER +: 32]),
                            .product_i(product_i), .product_q(product_q)
                        );

                        assign i = {{(SUM_BITS - PRODUCT){product_i[PRODUCT-1]}}, product_i};
                        assign q = {{(SUM_BITS - PRODUCT){product_q[PRODUCT-1]}}, product_q};
                    end else begin : branch
                        localparam integer PAIRED = 2 * n + 1 < BELOW ? 1 : 0;
                        reg [SUM_BITS-1:0] sum_i, sum_q;

                        always @(posedge clk) if (flowing) begin
                            sum_i <= level[l-1].node[2*n].i + (PAIRED == 1 ? level[l-1].node[2*n+PAIRED].i : 0);
                            sum_q <= level[l-1].node[2*n].q + (PAIRED == 1 ? level[l-1].node[2*n+PAIRED].q : 0);
                        end

                        assign i = sum_i;
                        assign q = sum_q;
                    end
                end
            end

            // The sum over the slots is exact. It is then rounded to the nearest, halves up.
            wire [1:0] limited;
            reg        saturated;

            for (t = 0; t < 2; t = t + 1) begin : component
                wire [SUM_BITS-1:0] part = t == 0 ? level[LEVELS].node[0].i : level[LEVELS].node[0].q;
                reg  [SUM_BITS-1:0] total;
                reg  [15:0]         held;
                wire [15:0]         value;
                wire signed [SUM_BITS:0] scaled = $signed({total, 1'b0}) >>> output_shift;
                /* verilator lint_off UNUSED */
                wire [SUM_BITS:0] twice = scaled + 1'b1;
                /* verilator lint_on UNUSED */

                fadeworks_saturate #(.IN_BITS(SUM_BITS), .OUT_BITS(16)) limit (
                    .in(twice[SUM_BITS:1]), .out(value), .clipped(limited[t])
                );

                always @(posedge clk) if (flowing) begin
                    total <= (starts[LATENCY-1] ? {SUM_BITS{1'b0}} : total) + part;
                    held  <= value;
                end

                assign out_data[32*r+16*t +: 16] = held;
            end

            always @(posedge clk) if (flowing) saturated <= |limited;
            assign clipped[r] = saturated;
        end
    endgenerate
endmodule

`default_nettype wire
