// The time-shared fading generator. One pass makes every tap of every link at the next instant:
// first a clock for each filter section, if there are any, then a clock for each cisoid.
//
// Cisoids are summed into sources. A source may be multiplied by a filtered noise. Each link
// weighs the sources, and sums them into taps: that is the MIMO mixing. The `mark` table says
// where a source ends (bit 0), where a tap ends (bit 1), and which source takes the next noise
// (bit 2). Complex words are {Q, I}.
`default_nettype none

module fadeworks_fading #(
    parameter integer LINKS        = 4,
    parameter integer WORD_BITS    = 16,
    parameter integer INNER_BITS   = 24,
    parameter integer STATE_BITS   = 28,
    parameter integer PHASE_BITS   = 48,
    parameter integer SEGMENT_BITS = 5,
    parameter integer DEGREE       = 2,
    parameter integer CISOIDS      = 4096,
    parameter integer SOURCES      = 128,
    parameter integer SECTIONS     = 0,
    parameter integer ROW_BITS     = 192,
    parameter         MEM_DIR      = "mem/"
) (
    input  wire                         clk,
    input  wire                         reset,
    input  wire                         rewind,  // the next pass is that of sample 0
    input  wire                         start,   // not while busy
    output reg                          busy,
    output wire                         done,    // the last clock of a pass
    input  wire [19:0]                  cisoids_used,
    input  wire [19:0]                  sections_used,
    output wire                         tap_valid,
    output wire [LINKS*2*WORD_BITS-1:0] taps,
    output wire                         saturated,
    // Loading: step, gain, mark, weight and then the filter's five tables, from bit 0.
    /* verilator lint_off UNUSED */  // not every table is as deep and wide as these
    input  wire [8:0]                   write,
    input  wire [19:0]                  write_row,
    input  wire [ROW_BITS-1:0]          write_data
    /* verilator lint_on UNUSED */
);
    localparam integer W = WORD_BITS, N = INNER_BITS, S = STATE_BITS;
    localparam integer CISOID_BITS = $clog2(CISOIDS);
    localparam integer SOURCE_BITS = $clog2(SOURCES);
    localparam integer CARRIED     = 2 * N + 4;
    localparam integer LATENCY     = DEGREE + 2;  // from a cisoid's words to its value
    // After a pass's last cisoid. It is the same with and without a filter.
    localparam integer DRAIN       = LATENCY + 10;
    localparam [SEGMENT_BITS-1:0] QUARTER_TURN = 1 << (SEGMENT_BITS - 2);

    // The sequence of a pass.
    reg             filtering, summing, fresh;
    reg [19:0]      row;
    reg [DRAIN-1:0] draining;
    wire [19:0]     next_row = row + 1'b1;
    wire            filtered = filtering && next_row == sections_used;
    wire            summed   = summing && next_row == cisoids_used;

    assign done = draining[DRAIN-1];

    always @(posedge clk) begin
        row       <= start || filtered ? 20'd0 : filtering || summing ? next_row : row;
        filtering <= !reset && (start ? sections_used != 0 : filtering && !filtered);
        summing   <= !reset && (start ? sections_used == 0 : filtered || (summing && !summed));
        draining  <= reset ? {DRAIN{1'b0}} : {draining[DRAIN-2:0], summed};
        busy      <= !reset && (start || (busy && !done));
        fresh     <= rewind || (fresh && !done);
    end

    // Phases are in turns, start at 0 and wrap by themselves: a gain holds its cisoid's angle.
    wire [PHASE_BITS-1:0]  step, carried_phase;
    wire [PHASE_BITS-1:0]  phase = fresh ? {PHASE_BITS{1'b0}} : carried_phase;
    wire [2*N-1:0]         gain;
    wire [2:0]             mark;
    wire [CISOID_BITS-1:0] cisoid = row[CISOID_BITS-1:0], written = write_row[CISOID_BITS-1:0];
    reg  [CISOID_BITS-1:0] fetched_cisoid;
    reg                    fetched;

    fadeworks_table #(.WIDTH(PHASE_BITS), .DEPTH(CISOIDS), .FILE({MEM_DIR, "step.mem"})) steps (
        .clk(clk), .write(write[0]), .write_row(written), .write_data(write_data[PHASE_BITS-1:0]),
        .read(summing), .read_row(cisoid), .read_data(step)
    );
    fadeworks_table #(.WIDTH(2 * N), .DEPTH(CISOIDS), .FILE({MEM_DIR, "gain.mem"})) gains (
        .clk(clk), .write(write[1]), .write_row(written), .write_data(write_data[2*N-1:0]),
        .read(summing), .read_row(cisoid), .read_data(gain)
    );
    fadeworks_table #(.WIDTH(3), .DEPTH(CISOIDS), .FILE({MEM_DIR, "mark.mem"})) marks (
        .clk(clk), .write(write[2]), .write_row(written), .write_data(write_data[2:0]),
        .read(summing), .read_row(cisoid), .read_data(mark)
    );
    fadeworks_table #(.WIDTH(PHASE_BITS), .DEPTH(CISOIDS)) phases (
        .clk(clk), .write(fetched), .write_row(fetched_cisoid), .write_data(phase + step),
        .read(summing), .read_row(cisoid), .read_data(carried_phase)
    );

    // The top bits of a phase pick a segment of the cosine, and the next W the place within it.
    /* verilator lint_off UNUSED */
    wire [PHASE_BITS+W-1:0] padded = {phase, {W{1'b0}}};
    /* verilator lint_on UNUSED */
    wire [W-1:0]               place = padded[PHASE_BITS-SEGMENT_BITS +: W];
    reg  [SEGMENT_BITS-1:0]    segment;
    reg  [W-1:0]               offset;
    reg  [LATENCY*CARRIED-1:0] beside;  // {valid, mark, gain} travel beside their sinusoids
    wire [CARRIED-1:0]         term = beside[LATENCY*CARRIED-1 -: CARRIED];
    wire [W-1:0]               cosine, sine;

    always @(posedge clk) begin
        fetched        <= !reset && summing;
        fetched_cisoid <= cisoid;
        if (busy) begin
            segment <= phase[PHASE_BITS-1 -: SEGMENT_BITS];
            offset  <= {!place[W-1], place[W-2:0]};  // from the centre
            beside  <= {beside[(LATENCY-1)*CARRIED-1:0], fetched, mark, gain};
        end
        if (reset) beside <= 0;
    end

    fadeworks_cosine #(
        .WORD_BITS(W), .SEGMENT_BITS(SEGMENT_BITS), .DEGREE(DEGREE), .MEM_DIR(MEM_DIR)
    )
        in_phase   (.clk(clk), .enable(busy), .segment(segment), .offset(offset), .cosine(cosine)),
        quadrature (.clk(clk), .enable(busy), .segment(segment - QUARTER_TURN), .offset(offset),
                    .cosine(sine));

    wire           sum_valid, sum_saturated;
    wire [2*N-1:0] sum;
    /* verilator lint_off UNUSED */  // without a filter no source takes a noise
    wire [1:0]     sum_mark;  // {takes a noise, ends a tap}
    /* verilator lint_on UNUSED */

    fadeworks_mac #(.A_BITS(N), .B_BITS(W), .OUT_BITS(N), .SHIFT(W - 2), .TAG_BITS(2)) summer (
        .clk(clk), .reset(reset), .in_valid(term[CARRIED-1]), .in_last(term[2*N]),
        .in_tag(term[2*N+1 +: 2]), .a(term[2*N-1:0]), .b({sine, cosine}),
        .out_valid(sum_valid), .out_tag(sum_mark), .out(sum), .saturated(sum_saturated)
    );

    wire           source_valid, source_ends_tap, noise_saturated;
    wire [2*N-1:0] source;

    generate
        if (SECTIONS > 0) begin : with_noise
            localparam integer SECTION_BITS = $clog2(SECTIONS);
            localparam [2*S-1:0] ALMOST_ONE = {{(S + 1){1'b0}}, {(S - 1){1'b1}}};

            wire           made_valid, filter_saturated, product_saturated;
            wire [2*S-1:0] made, noise;
            reg  [SOURCE_BITS-1:0] made_count, used_count;
            wire [SOURCE_BITS-1:0] next_noise =
                sum_valid && sum_mark[1] ? used_count + 1'b1 : used_count;

            always @(posedge clk) begin
                made_count <= start ? 0 : made_valid ? made_count + 1'b1 : made_count;
                used_count <= start ? 0 : next_noise;
            end

            fadeworks_filter #(
                .SECTIONS(SECTIONS), .COEFFICIENT_BITS(N), .STATE_BITS(S), .MEM_DIR(MEM_DIR)
            ) filter (
                .clk(clk), .reset(reset), .rewind(rewind), .fresh(fresh), .read(filtering),
                .row(row[SECTION_BITS-1:0]), .out_valid(made_valid), .out(made),
                .saturated(filter_saturated), .write(write[8:4]),
                .write_row(write_row[SECTION_BITS-1:0]), .write_data(write_data[127:0])
            );
            fadeworks_table #(.WIDTH(2 * S), .DEPTH(SOURCES)) noises (
                .clk(clk), .write(made_valid), .write_row(made_count), .write_data(made),
                .read(busy), .read_row(next_noise), .read_data(noise)
            );
            fadeworks_mac #(.A_BITS(N), .B_BITS(S), .OUT_BITS(N), .SHIFT(S - 1)) modulator (
                .clk(clk), .reset(reset), .in_valid(sum_valid), .in_last(1'b1),
                .in_tag(sum_mark[0]), .a(sum), .b(sum_mark[1] ? noise : ALMOST_ONE),
                .out_valid(source_valid), .out_tag(source_ends_tap), .out(source),
                .saturated(product_saturated)
            );

            assign noise_saturated = filter_saturated || product_saturated;
        end else begin : without_noise
            assign {source_valid, source_ends_tap, source} = {sum_valid, sum_mark[0], sum};
            assign noise_saturated = 1'b0;
        end
    endgenerate

    // A row of weights holds one for each link. It is read ahead of its source.
    reg  [SOURCE_BITS-1:0] source_count;
    wire [SOURCE_BITS-1:0] next_source = source_valid ? source_count + 1'b1 : source_count;
    wire [LINKS*2*N-1:0]   weights;
    wire [LINKS-1:0]       mixed, mix_saturated;

    always @(posedge clk) source_count <= start ? 0 : next_source;

    fadeworks_table #(.WIDTH(LINKS * 2 * N), .DEPTH(SOURCES), .FILE({MEM_DIR, "weight.mem"})) mixing (
        .clk(clk), .write(write[3]), .write_row(write_row[SOURCE_BITS-1:0]),
        .write_data(write_data[LINKS*2*N-1:0]),
        .read(busy), .read_row(next_source), .read_data(weights)
    );

    genvar k;
    generate
        for (k = 0; k < LINKS; k = k + 1) begin : link
            /* verilator lint_off UNUSED */
            wire no_tag;
            /* verilator lint_on UNUSED */
            fadeworks_mac #(.A_BITS(N), .B_BITS(N), .OUT_BITS(W), .SHIFT(2 * N - W - 1)) mixer (
                .clk(clk), .reset(reset), .in_valid(source_valid), .in_last(source_ends_tap),
                .in_tag(1'b0), .a(source), .b(weights[k*2*N +: 2*N]), .out_valid(mixed[k]),
                .out_tag(no_tag), .out(taps[k*2*W +: 2*W]), .saturated(mix_saturated[k])
            );
        end
    endgenerate

    assign tap_valid = &mixed;
    assign saturated = sum_saturated || noise_saturated || |mix_saturated;
endmodule

`default_nettype wire
